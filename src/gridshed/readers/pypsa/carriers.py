"""Buses of other carriers are no part of the grid, but their fuel and demand limit the links that meet it."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import InputError, listing
from gridshed.readers.builder import Builder
from gridshed.readers.pypsa.links import Link
from gridshed.readers.pypsa.tables import Tables, ordered, series, times

Range = tuple[Floats, Floats]

_ELECTRIC = {"", "ac", "dc", "electricity", "low voltage"}
_MOST_TRANSMISSION_LOSS = 0.1
_MOST_ROUNDS = 50
_VISIBLE_MW = 1e-3


def other_carriers(tables: Tables, links: list[Link]) -> set[str]:
    """They include fuel and storage whose carrier was left at its default: a bus with no load, behind a lossy link."""

    def buses_of(*names: str, ends: tuple[str, ...] = ("bus",)) -> set[str]:
        return {bus for name in names for end in ends for bus in getattr(tables.network, name)[end]}

    unwired = tables.rows("buses").keys() - buses_of("lines", "transformers", ends=("bus0", "bus1"))
    named = {bus for bus in unwired if str(tables.rows("buses")[bus]["carrier"]).lower() not in _ELECTRIC}
    fed = {port.bus for link in links for port in link.ports if (port.gain > 0).any()}
    sources = (unwired - buses_of("loads")) - (fed - buses_of("stores", "storage_units"))
    return named | {
        link.ports[0].bus
        for link in links
        if link.ports[0].bus in sources and link.is_transfer(named)
        # With a schedule, a small loss is that of an HVDC link, whose ends keep their names.
        if (np.abs(link.net_gain(named)) > np.where(link.is_scheduled, _MOST_TRANSMISSION_LOSS, 0) + 1e-9).any()
    }


def limit_links(tables: Tables, grid: Builder, links: list[Link], buses: set[str], shedders: Collection[str]) -> None:
    """Narrow each link that meets the grid to what `buses` allow, and run it where their demand needs it."""
    attached = [link for link in links if len(link.ports_off(buses)) < len(link.ports)]
    meeting = [link for link in attached if link.ports_off(buses)]
    ranges = {link: (np.where(link.active, link.least, 0), np.where(link.active, link.most, 0)) for link in attached}
    for link in meeting:
        (least, most), gives = ranges[link], link.net_gain(buses) > 0
        is_load = link.is_scheduled & link.active & ~gives & (least >= 0)
        least = np.where(gives, least.clip(max=0), least)  # like any unit, it may be turned off
        ranges[link] = np.where(is_load, link.dispatch, least), np.where(is_load, link.dispatch, most)
    balance = _Balance(attached, buses, _own_ranges(tables, grid, buses, shedders), grid)
    never_balanced = balance.narrow(ranges)
    for bus in never_balanced:
        grid.note("Buses of other carriers cannot be balanced even with no outage, which is not counted as shed", bus)
    # Electricity that could only come back to its own bus, as through a battery, adds nothing to what can be given.
    for link in _local_loads(attached, buses):
        ranges[link] = ranges[link][0], np.where(ranges[link][0] >= 0, *ranges[link])
    balance.narrow(ranges)
    for link in meeting:
        (least, most), gives = ranges[link], link.net_gain(buses) > 0
        link.least = np.where(gives | ~link.active, link.least, np.maximum(link.least, least))
        link.most = np.where(gives & link.active, most, link.most)
        link.dispatch = np.where(link.is_scheduled | gives, link.dispatch, least.clip(min=0))
        best = np.where(gives, most, least)
        ranges[link] = np.where(np.isinf(best), least, best), np.where(np.isinf(best), most, best)
    # The grid moves each link on its own, so all must be able to do their best for it at once.
    if shared := [bus for bus in balance.narrow(ranges) if bus not in never_balanced]:
        raise InputError(
            f"{grid.name}, buses {listing(shared)}: several links share a limited supply or demand there, or feed each "
            "other, which is not modelled. Give each link a bus of its own, or write them as generators and loads."
        )


def _local_loads(links: list[Link], buses: set[str]) -> Iterator[Link]:
    """The links that only draw electricity, and whose other buses lead nowhere but to the same bus of the grid."""
    reached: dict[str, set[str]] = defaultdict(set)
    for link in links:
        for port in link.ports:
            reached[port.bus] |= {each.bus for each in link.ports}
    for link in links:
        own = {port.bus for port in link.ports}
        if link.ports_off(buses) and (link.net_gain(buses) <= 0).all() and all(reached[b] == own for b in own & buses):
            yield link


def _own_ranges(tables: Tables, grid: Builder, buses: set[str], shedders: Collection[str]) -> dict[str, list[Range]]:
    """What each load, generator and store can put into its bus."""
    found = defaultdict(list)
    for table in ("loads", "generators", "storage_units", "stores"):
        for name, row in tables.rows(table).items():
            if row["bus"] not in buses:
                continue
            size = "e_nom" if table == "stores" else "p_nom"
            if table == "loads":
                least = most = row["sign"] * series(row, "p_set", 0)
            elif table == "generators" and name in shedders:
                least = most = row["sign"] * row["dispatch"]
            elif row[f"{size}_extendable"] and not row["capital_cost"]:  # the usual way to write a free supply or sink
                limits = (-np.ones(1), np.ones(1)) if table == "stores" else tables.power_range(row, row["p_nom_max"])
                least, most = (times(row["e_nom_max"], each) for each in limits) if table == "stores" else limits
            else:
                of_size = tables.store_range if table == "stores" else tables.power_range
                least, most = of_size(row, tables.size(name, row, size))
            if table != "loads":
                least, most = least.clip(max=0), most.clip(min=0)
            if table in ("storage_units", "stores") and (row["active"] & (most > 0)).any():
                grid.note("Storage of other carriers is not run down from one hour to the next", name)
            found[row["bus"]].append((np.where(row["active"], least, 0), np.where(row["active"], most, 0)))
    return found


class _Balance:
    """At each bus, what the links and its own equipment put in adds up to 0."""

    def __init__(self, links: list[Link], buses: set[str], own: dict[str, list[Range]], grid: Builder) -> None:
        self._ports: dict[str, list[tuple[Link, Floats]]] = defaultdict(list)
        for link in links:
            for port in (port for port in link.ports if port.bus in buses):
                self._ports[port.bus].append((link, port.gain))
        self._own: dict[str, Range] = {}
        for bus, ports in self._ports.items():
            least, most = (sum((each[end] for each in own[bus]), np.zeros(1)) for end in (0, 1))
            # With nothing at all at its far side, the network leaves that carrier open, as a power flow may.
            ends = [ordered(times(link.least, gain), times(link.most, gain)) for link, gain in ports]
            takes = any((low < 0).any() for low, _ in ends) or any((low < 0).any() for low, _ in own[bus])
            gives = any((high > 0).any() for _, high in ends) or any((high >= 0).any() for _, high in own[bus])
            is_fed = any((gain > 0).any() for _, gain in ports)
            if takes and not (gives or is_fed):
                grid.note("Buses of other carriers that have no source are taken to have fuel without limit", bus)
                most = np.full(1, np.inf)
            elif gives and not (takes or own[bus]):
                least = np.full(1, -np.inf)
            self._own[bus] = least, most

    def narrow(self, ranges: dict[Link, Range]) -> list[str]:
        """Until the ranges settle. Returns the buses that cannot be balanced within them."""
        for _ in range(_MOST_ROUNDS):
            before = dict(ranges)
            unbalanced = [bus for bus in self._ports if not self._narrow_at(bus, ranges)]
            if all(
                np.allclose(old, new) for link in ranges for old, new in zip(before[link], ranges[link], strict=True)
            ):
                break
        return unbalanced

    def _narrow_at(self, bus: str, ranges: dict[Link, Range]) -> bool:
        ports = self._ports[bus]
        parts = [ordered(*(times(end, gain) for end in ranges[link])) for link, gain in ports]
        lows, highs = (np.array(np.broadcast_arrays(*ends)) for ends in zip(*parts, self._own[bus], strict=True))
        for (link, gain), *others in zip(ports, _sums_of_others(lows), _sums_of_others(highs), strict=False):
            low, high = ordered(*(-each / np.where(gain != 0, gain, 1) for each in others))
            least, most = ranges[link]
            ranges[link] = (
                np.where((gain != 0) & (low > least + 1e-6), np.minimum(low, most), least),
                np.where((gain != 0) & (high < most - 1e-6), np.maximum(high, least), most),
            )
        return bool((lows.sum(axis=0) < _VISIBLE_MW).all() and (highs.sum(axis=0) > -_VISIBLE_MW).all())


def _sums_of_others(parts: Floats) -> Floats:
    """For each row, the sum of those before and after it. Subtracting it from the whole would fail on infinities."""
    others = np.zeros(parts.shape)
    others[1:] += parts[:-1].cumsum(axis=0)
    others[:-1] += parts[:0:-1].cumsum(axis=0)[::-1]
    return others
