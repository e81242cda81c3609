"""Each hour of a study as a snapshot of its own, made by the manual's rules."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import gridshed


def islands(network, lines):
    """By bus row, a label for its island, when only the branch rows `lines` are in service."""
    parent = list(range(len(network.buses)))

    def top(bus):
        while parent[bus] != bus:
            parent[bus] = bus = parent[parent[bus]]
        return bus

    ends = (network.bus_rows(end[lines]).tolist() for end in (network.branches.from_bus, network.branches.to_bus))
    for start, end in zip(*ends, strict=True):
        parent[top(start)] = top(end)
    return np.array([top(bus) for bus in range(len(parent))])


def demand_of(network):
    """By bus row, with what links carry away."""
    demand, links = network.buses.load_mw * network.live_buses, network.links
    for row in np.flatnonzero(network.live_links):
        demand[network.bus_rows([links.from_bus[row], links.to_bus[row]])] += np.array([1, -1]) * links.schedule_mw[row]
    return demand


def schedule_of(network, model):
    """By generator row the balanced outputs, and by bus row what the shunts draw."""
    rating = {"rating": model["rating"]} if "rating" in model else {}
    found = gridshed.shed(network, model="dc", redispatch="none", diagram=False, time_limit=0, **rating)
    output = np.zeros(len(network.generators))
    output[[unit.generator - 1 for unit in found.units]] = [unit.scheduled_mw for unit in found.units]
    island, shunt = islands(network, network.live_branches), network.buses.shunt_mw * network.live_buses
    surplus = np.bincount(island[network.bus_rows(network.generators.bus)], output, len(island))
    surplus -= np.bincount(island, demand_of(network) + shunt, len(island))
    is_drawn = (np.abs(surplus[island]) < 1e-4) & any(note.startswith("Shunts") for note in found.warnings)
    return output, shunt * is_drawn


def snapshots(study):
    """Their loads are already scaled."""
    scale, buses = study.model.get("load_scale", 1), study.network.buses
    factor = np.where(buses.load_mw >= 0, scale, 1)
    usual = replace(
        study.network, buses=buses.changed(load_mw=factor * buses.load_mw, load_mvar=factor * buses.load_mvar)
    )
    return [usual] if study.hours is None else [_snapshot(usual, hour, study.model) for hour in study.hours]


def _changed(network, table, column, row, value):
    values = np.array(getattr(getattr(network, table), column), dtype=object)
    values[row] = value
    return replace(network, **{table: getattr(network, table).changed(**{column: values.tolist()})})


def _snapshot(usual, hour, model):
    stated = {quantity: {n: v for (q, n), v in hour.items() if q == quantity} for quantity, _ in hour}
    for (kind, row), value in stated.get("in_service", {}).items():
        usual = _changed(
            usual, {"line": "branches", "unit": "generators", "link": "links"}[kind], "in_service", row, value
        )
    buses, network = usual.buses, usual
    load = buses.load_mw * np.where(buses.load_mw > 0, hour.get(("factor", None), 1), 1)
    for area, factor in stated.get("area", {}).items():
        load[(buses.area == area) & (load > 0)] *= factor
    for number, mw in stated.get("bus", {}).items():
        load[buses.number == number] = mw * (model.get("load_scale", 1) if mw > 0 else 1)
    mvar = [q * new / old if old else q for q, new, old in zip(buses.load_mvar, load, buses.load_mw, strict=True)]
    network = replace(network, buses=buses.changed(load_mw=load, load_mvar=mvar))
    rating = "rate_b_mw" if model.get("rating") == "B" else "rate_a_mw"
    for quantity, place in {
        "max_mw": ("generators", "max_mw"),
        "rating": ("branches", rating),
        "link": ("links", "max_mw"),
    }.items():
        for row, value in stated.get(quantity, {}).items():
            # In a snapshot, a rating of 0 is no limit.
            own = {0: 1e-10, np.inf: 0}.get(value, value) if quantity == "rating" else value
            network = _changed(network, *place, row, own)
    given = {row: mw for row, mw in stated.get("output", {}).items() if usual.live_generators[row]}
    return _with_schedule_following(usual, network, model, set(stated.get("max_mw", ())), given)


def _with_schedule_following(usual, network, model, capped, given):
    units, (output, shunt) = network.generators, schedule_of(usual, model)
    island, role, stated = islands(network, network.live_branches), list(units.role), units.output_mw.copy()
    home, live = island[network.bus_rows(units.bus)], network.live_generators
    for label in set(island):
        rows = np.flatnonzero(home == label).tolist()
        recapped = {n for n in rows if max(units.max_mw[n], 0) != max(usual.generators.max_mw[n], 0)}
        recapped |= {n for n in rows if n in capped and role[n] == "slack" and units.max_mw[n] <= 0 and live[n]}
        is_same = np.abs(demand_of(network) - demand_of(usual))[island == label].sum() <= 1e-6
        if is_same and not recapped and all(given.get(n, stated[n]) == stated[n] for n in rows):
            continue
        rows = [n for n in rows if live[n]]
        most = {n: max(units.max_mw[n], 0, 0 if n in recapped else output[n]) for n in rows}
        now = {n: given.get(n, min(output[n], most[n])) for n in rows}
        wanted = (demand_of(network) + shunt)[island == label].sum()
        for first in ("external", "slack"):
            movers, lacking = [n for n in rows if role[n] == first and n not in given], wanted - sum(now.values())
            room = [most[n] - now[n] if lacking > 0 else now[n] - min(units.min_mw[n], 0) for n in movers]
            room = np.where([first == "slack" and n not in capped for n in movers], np.inf, room).clip(min=0)
            room = np.isinf(room) * abs(lacking) if np.isinf(room).any() else room
            for n, own in zip(movers, room, strict=True):
                now[n] += own and np.sign(lacking) * own * min(abs(lacking) / room.sum(), 1)
        running = [n for n in rows if now[n] > 0 and n not in given and role[n] != "fixed"]

        def total(factor, running=running, now=now, most=most):
            return sum(min(factor * now[n], max(most[n], now[n])) for n in running)

        target = np.clip(wanted - sum(now.values()) + total(1), 0, total(1e9))
        factor = brentq(lambda each, target=target: total(each) - target, 0, 1e9, xtol=1e-14, maxiter=900)
        for n in rows:
            stated[n] = min(factor * now[n], max(most[n], now[n])) if n in running else now[n]
            role[n] = "" if role[n] == "slack" and n in capped else role[n]
    # Whether there is a schedule at all goes by what the case and the table state.
    has_schedule = any(given.get(n, units.output_mw[n]) > 0 or role[n] == "external" for n in np.flatnonzero(live))
    is_free = not has_schedule and any(role[n] != "fixed" for n in np.flatnonzero(live))
    return replace(
        network, name="free" if is_free else "scheduled", generators=units.changed(output_mw=stated, role=role)
    )
