"""A grid's equipment as PSS/E and PowerWorld call it: by its buses and an id. Reading and writing both go by this."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from gridshed.errors import listing
from gridshed.grid.network import EquipmentRows, LostLoad, Network
from gridshed.readers.contingencies.cases import ActionError

Site = tuple[int, ...]
"""The numbers of the buses that a piece of equipment is on, in rising order."""


def plain(text: str) -> str:
    """Blanks, letter case and the kind of quotation mark do not tell ids apart."""
    return " ".join(text.replace('"', "'").upper().split())


class Ids:
    """One kind of equipment. A blank id is counted from 1 at its site, and one that repeats there gains #1, #2..."""

    def __init__(self, noun: str, sites: Sequence[Site], given: Sequence[str], live: Sequence[bool]) -> None:
        self.sites, self.ids, self._noun, self._given, self._live = sites, list(given), noun, given, live
        self.at: dict[Site, list[int]] = defaultdict(list)
        self._found: dict[tuple[Site, str], list[int]] = defaultdict(list)
        for row, site in enumerate(sites):
            self.at[site].append(row)
            self.ids[row] = given[row].strip() or str(len(self.at[site]))
            self._found[site, plain(self.ids[row])].append(row)
        for (site, _), rows in list(self._found.items()):
            for count, row in enumerate(rows if len(rows) > 1 else (), 1):
                self.ids[row] += f"#{count}"
                self._found[site, plain(self.ids[row])] = [row]

    def row(self, site: Site, wanted: str, note: Callable[[str, object], None]) -> int:
        where = f" at bus {site[0]}" if len(site) == 1 else f" joining buses {listing(site)}" * bool(site)
        found, there = self._found.get((site, plain(wanted)), []), self.at.get(site, [])
        found = [row for row in found if self._live[row]] or found[:1]
        if len(found) > 1:
            choices = listing(self.ids[row] for row in found)
            raise ActionError(f"more than one {self._noun}{where} has the id {wanted}. Use one of: {choices}.")
        if not found:
            remedy = (
                f"Use one of: {listing(self.ids[row] for row in there)}" if there else "Correct or remove the action"
            )
            raise ActionError(f"the grid has no {self._noun} {wanted}{where}. {remedy}.")
        if self.is_counted(found[0]):
            note(f"The grid gives no {self._noun} ids, so they are counted from 1 in its order", f"{wanted}{where}")
        return found[0]

    def is_counted(self, row: int) -> bool:
        """Whether its id depends on the order of the grid's rows."""
        return len(self.at[self.sites[row]]) > 1 and not self._given[row]


class Equipment:
    """Each method that finds equipment raises `ActionError` if it cannot. `note` hears of what is assumed."""

    def __init__(
        self, network: Network, note: Callable[[str, object], None] = lambda *_: None, is_lossless: bool = False
    ) -> None:
        self.network, self._note, self._is_lossless = network, note, is_lossless
        buses = network.buses
        self.listed: dict[int, int] = {
            number: whole or number for number, whole in zip(buses.number.tolist(), buses.part_of.tolist(), strict=True)
        }
        """The source's number for each bus. The parts of a bus that open switches divide all have the same."""
        self.row_of = {number: row for row, number in enumerate(self.listed)}
        self.parts: dict[int, list[int]] = defaultdict(list)
        for row, number in enumerate(self.listed.values()):
            self.parts[number].append(row)
        self.devices: dict[int, list[int]] = defaultdict(list)
        for row, device in enumerate(network.branches.device.tolist()):
            if device:
                self.devices[device].append(row)
        self.windings = [rows for rows in self.devices.values() if self._is_star(rows)]
        """The three rows of each three-winding transformer."""
        self.transformer_of = {row: index for index, rows in enumerate(self.windings) for row in rows}

    def _is_star(self, rows: list[int]) -> bool:
        return len(rows) == 3 and len(set(self.network.branches.to_bus[rows])) == 1

    def site(self, buses: Iterable[int]) -> Site:
        return tuple(sorted(self.listed[bus] for bus in buses))

    def _sites(self, *ends: Iterable[int]) -> list[Site]:
        return [self.site(buses) for buses in zip(*ends, strict=True)]

    @cached_property
    def circuits(self) -> Ids:
        lines = self.network.branches
        sites = self._sites(lines.from_bus.tolist(), lines.to_bus.tolist())
        return Ids("circuit", sites, lines.circuit, self.network.live_branches.tolist())

    @cached_property
    def transformers(self) -> Ids:
        lines, live = self.network.branches, self.network.live_branches
        sites = [self.site(lines.from_bus[rows]) for rows in self.windings]
        given = [lines.circuit[rows[0]] for rows in self.windings]
        return Ids("three-winding transformer", sites, given, [bool(live[rows].any()) for rows in self.windings])

    @cached_property
    def machines(self) -> Ids:
        units = self.network.generators
        return Ids("machine", self._sites(units.bus.tolist()), units.machine_id, self.network.live_generators.tolist())

    @cached_property
    def loads(self) -> Ids:
        loads = self.network.loads
        given = [load_id or "other" for load_id in loads.load_id]
        return Ids("load", self._sites(loads.bus.tolist()), given, (loads.load_mw != 0).tolist())

    @cached_property
    def links(self) -> Ids:
        links = self.network.links
        return Ids("HVDC link", [()] * len(links), links.name, self.network.live_links.tolist())

    @cached_property
    def _named_buses(self) -> dict[str, list[int]]:
        return rows_by(map(plain, self.network.buses.name))

    @cached_property
    def _named_lines(self) -> dict[str, list[int]]:
        return rows_by(map(plain, self.network.branches.name))

    @cached_property
    def _labels(self) -> dict[str, dict[str, list[int]]]:
        """By table. PowerWorld's labels, of which equipment may have several, are in `model_id` between commas."""
        found: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for table in ("buses", "branches", "generators", "loads", "links"):
            for row, text in enumerate(getattr(self.network, table).model_id):
                for label in {plain(each) for each in (text, *text.split(","))} - {""}:
                    found[table][label].append(row)
        return found

    def labelled(self, table: str, label: str) -> tuple[int, ...]:
        return tuple(self._labels[table].get(plain(label), ()))

    def called(self, label: str) -> EquipmentRows:
        """The lines and links of a PSS/E device, such as MULTITERMDC RING. It is empty if there are none."""
        return EquipmentRows(lines=self.labelled("branches", label), links=self.labelled("links", label))

    def in_service(self, rows: EquipmentRows) -> list[bool]:
        """For each piece of it."""
        network = self.network
        live = network.live_branches, network.live_generators, network.live_buses, network.live_links
        kinds = zip(live, (rows.lines, rows.units, rows.buses, rows.links), strict=True)
        return [bool(flags[row]) for flags, some in kinds for row in some] + [load.mw != 0 for load in rows.loads]

    def is_still_in(self, rows: EquipmentRows, lost: EquipmentRows) -> bool:
        """Whether closing it changes nothing, as it is in service and none of it is `lost`."""
        is_clear = all(set(some).isdisjoint(vars(lost)[kind]) for kind, some in vars(rows).items())
        return is_clear and all(self.in_service(rows)) and not (lost.buses or (lost.loads and rows.loads))

    def reactive_change(self, action: str, shunts_at: Iterable[int] = ()) -> EquipmentRows:
        """The lossless models have no reactive power or voltage, but may count the MW of shunts at those bus rows."""
        if self.network.buses.shunt_mw[list(shunts_at)].any():
            raise ActionError(
                f"{action} is not modelled, as the shunts there draw MW. Remove it, or make those a load."
            )
        if not self._is_lossless:
            raise ActionError(f"{action} is not modelled in the AC model. Remove it, or use the sine or dc model.")
        self._note("These change only reactive power, which the sine and dc models do not have", action)
        return EquipmentRows()

    def number(self, bus: str) -> int:
        """Of a bus given by number, by name and kV, or by label."""
        buses, text = self.network.buses, plain(bus)
        if re.fullmatch(r"[0-9]{1,18}", text):
            rows = self.parts.get(int(text), [])
        else:  # a name that fills its field runs straight into the kV
            rows = list(self._named_buses.get(text, ())) or [
                row
                for cut in range(max(len(text) - 12, 1), len(text))
                if re.fullmatch(r"[ _]?[0-9]+\.?[0-9]*", text[cut:])
                for row in self._named_buses.get(text[:cut].strip(), ())
                if math.isclose(buses.base_kv[row], float(text[cut:].lstrip("_")), abs_tol=0.051)
            ]
        numbers = sorted(set(self.site(buses.number[rows or list(self.labelled("buses", bus))])))
        if len(numbers) > 1:
            raise ActionError(f"more than one bus is called {bus}. Give its number: {listing(numbers)}.")
        if not numbers:
            raise ActionError(f"the grid has no bus {bus}. Correct or remove the action.")
        return numbers[0]

    def _site_of(self, *buses: str) -> Site:
        return tuple(sorted(map(self.number, buses)))

    def whole(self, row: int) -> EquipmentRows:
        """A line with those that fail with it."""
        return EquipmentRows(lines=tuple(self.devices.get(self.network.branches.device[row], (row,))))

    def line(self, start: str, end: str, circuit: str) -> EquipmentRows:
        site = self._site_of(start, end)
        if circuit.startswith("&") and (chains := self._chains.get(site)):
            if len(chains) > 1:
                raise ActionError(f"several multi-section lines join buses {listing(site)}. Name one of its sections.")
            return self.whole(chains[0])
        row = self.circuits.row(site, circuit, self._note)
        return EquipmentRows(lines=(row,)) if row in self.transformer_of else self.whole(row)

    @cached_property
    def _chains(self) -> dict[Site, list[int]]:
        """A section of each multi-section line, by the buses at the line's two ends."""
        chains = defaultdict(list)
        for rows in self.devices.values():
            chains[self.outer_buses(rows)].append(rows[0])
        return chains

    def outer_buses(self, lines: Iterable[int]) -> Site:
        ends = [bus for row in lines for bus in self.circuits.sites[row]]
        return tuple(sorted(bus for bus in ends if ends.count(bus) == 1))

    def named_line(self, name: str) -> EquipmentRows:
        rows = self.labelled("branches", name) or self._named_lines.get(plain(name), ())
        if len(rows) == 1 and rows[0] in self.transformer_of:  # a winding's own label
            return EquipmentRows(lines=tuple(rows))
        found = {self.whole(row) for row in rows}
        if len(found) != 1:
            raise ActionError(f"{len(found) or 'no'} branches are called {name}. Give the buses and the circuit.")
        return found.pop()

    def transformer(self, buses: Sequence[str], circuit: str) -> EquipmentRows:
        index = self.transformers.row(self._site_of(*buses), circuit, self._note)
        return EquipmentRows(lines=tuple(self.windings[index]))

    def winding(self, buses: Sequence[str], circuit: str) -> EquipmentRows:
        """The winding at the first of the buses."""
        at, starts = self.number(buses[0]), self.network.branches.from_bus
        rows = self.transformer(buses, circuit).lines
        return EquipmentRows(lines=tuple(row for row in rows if self.listed[starts[row]] == at))

    def unit(self, bus: str, machine_id: str) -> EquipmentRows:
        return EquipmentRows(units=(self.machines.row(self._site_of(bus), machine_id, self._note),))

    def link(self, name: str) -> EquipmentRows:
        return EquipmentRows(links=(self.links.row((), name, self._note),))

    def link_between(self, start: str, end: str, name: str) -> EquipmentRows:
        """The name matters only among parallel links."""
        links, site = self.network.links, self._site_of(start, end)
        rows = [row for row, ends in enumerate(self._sites(links.from_bus, links.to_bus)) if ends == site]
        named = [row for row in rows if plain(links.name[row]) == plain(name)]
        if len(found := named or (rows if name == "1" else [])) != 1:
            names = (
                f"Use one of: {listing(links.name[row] for row in rows)}" if rows else "Correct or remove the action"
            )
            raise ActionError(f"the grid has no single HVDC link {name} joining buses {listing(site)}. {names}.")
        return EquipmentRows(links=tuple(found))

    def substation(self, name: str) -> EquipmentRows:
        """By its number or id, or else its name."""
        for rows in self._substations:
            if plain(name) in rows:
                return EquipmentRows(buses=tuple(rows[plain(name)]))
        raise ActionError(f"the grid has no substation {name}. Correct the action, or open its buses.")

    @cached_property
    def _substations(self) -> list[dict[str, list[int]]]:
        return [rows_by(map(plain, keys)) for keys in (self.network.buses.substation_id, self.network.buses.substation)]

    def sections(self, bus: str, section: str = "") -> list[int]:
        """The rows of all the parts of a bus, or of the one counted."""
        parts = self.parts[self.number(bus)]
        if section and section not in map(str, range(1, len(parts) + 1)):
            raise ActionError(f"bus {bus} has no section {section}. Use a number from 1 to {len(parts)}.")
        return [parts[int(section) - 1]] if section else parts

    def load(self, bus: str, load_id: str = "", section: str = "") -> EquipmentRows:
        """With no id, all the loads at the bus."""
        site, buses = self._site_of(bus), self.network.buses
        if load_id and site in self.loads.at:
            return EquipmentRows(loads=(self.lost_load(self.loads.row(site, load_id, self._note)),))
        parts = self.sections(bus, section)
        if not (site in self.loads.at or buses.load_mw[parts].any() or buses.load_mvar[parts].any()):
            raise ActionError(f"the grid has no load at bus {bus}. Correct or remove the action.")
        if load_id not in ("", "1"):
            raise ActionError(f"the grid gives no id to the load at bus {bus}. Leave out {load_id} to trip all of it.")
        if load_id:
            self._note("The grid gives no load ids, so load 1 is all the load at these buses", bus)
        return self.all_load([row for row in parts if buses.load_mw[row]] or parts[:1])

    def all_load(self, bus_rows: Iterable[int]) -> EquipmentRows:
        return EquipmentRows(loads=tuple(LostLoad(row, "", self._served_mw(row)) for row in bus_rows))

    def _served_mw(self, bus_row: int) -> float:
        return float(self.network.buses.load_mw[bus_row]) if self.network.live_buses[bus_row] else 0.0

    def lost_load(self, row: int) -> LostLoad:
        """If the bus's load was edited since its parts were listed, or the bus is dead, they keep their shares."""
        loads = self.network.loads
        bus, mw = self.row_of[loads.bus[row]], float(loads.load_mw[row])
        listed = sum(
            loads.load_mw[at] for at in self.loads.at[self.loads.sites[row]] if loads.bus[at] == loads.bus[row]
        )
        total = self._served_mw(bus)
        is_edited = listed and not math.isclose(listed, total, abs_tol=1e-9)
        return LostLoad(bus, self.loads.ids[row], float(mw * total / listed) if is_edited else mw)

    def enclosed_stars(self, bus_rows: Iterable[int]) -> tuple[int, ...]:
        """The star buses of transformers whose three buses are all among these. No other program numbers them."""
        lost = set(bus_rows)
        return tuple(star for star, ends in self.stars.items() if ends <= lost) if lost else ()

    @cached_property
    def stars(self) -> dict[int, set[int]]:
        """The row of each star bus that the reader added, with those of its three buses."""
        lines = self.network.branches
        stars = [
            (self.row_of[lines.to_bus[rows[0]]], {self.row_of[bus] for bus in lines.from_bus[rows]})
            for rows in self.windings
        ]
        return {star: ends for star, ends in stars if self.network.buses.name[star].startswith("star of")}


def rows_by(keys: Iterable[str]) -> dict[str, list[int]]:
    """The positions of each key that is not blank."""
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        if key:
            rows[key].append(row)
    return dict(rows)
