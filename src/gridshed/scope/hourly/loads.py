"""The load of each bus in each hour. Factors multiply, and a column in MW has the last word on its load."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats
from gridshed.errors import Faults, listing
from gridshed.grid.network import Network
from gridshed.scope.hourly.parts import Column, LoadTerm, Target

_ROUNDING = 1e-12


def load_terms(
    network: Network, columns: dict[Target, Column], hour_count: int, notes: list[str]
) -> Iterator[LoadTerm]:
    load, faults, ones = network.buses.load_mw, Faults(), np.ones(hour_count)
    is_scalable = (load > 0) & network.live_buses
    blocks: dict[tuple[Target, ...], list[int]] = defaultdict(list)  # buses, by their columns from widest to narrowest
    for bus, area in enumerate(network.buses.area.tolist()):
        places = Target("grid", 0, "mw"), Target("area", area, "mw"), Target("bus", bus, "mw")
        possible = (each for place in places for each in (place, place._replace(quantity="factor")))
        blocks[tuple(filter(columns.__contains__, possible))].append(bus)
    # A total leaves open whether it includes a narrower column, or is scaled by it.
    pairs = (pair for targets in blocks for pair in combinations(targets, 2) if pair[0].quantity == "mw")
    for total, other in dict.fromkeys(pairs):
        faults.add(f"{columns[total].place} and {columns[other].place} both set the same load. Keep one.")
    faults.raise_any()
    used = set()
    for targets, members in blocks.items():
        buses, last = np.array(members), targets[-1] if targets else None
        if last and (last.kind, last.quantity) == ("bus", "mw"):
            used.add(last)
            yield LoadTerm(columns[last].values, buses, np.ones(1))
            continue
        scaled, others = buses[is_scalable[buses]], buses[~is_scalable[buses]]
        yield LoadTerm(ones, others, load[others])
        if len(scaled) and last and last.quantity == "mw":
            used.add(last)
            yield LoadTerm(columns[last].values / load[scaled].sum(), scaled, load[scaled])
        elif len(scaled):
            used.update(targets)
            yield LoadTerm(np.prod([ones, *(columns[each].values for each in targets)], axis=0), scaled, load[scaled])
    unused = [target for target in columns if target.is_load and target not in used]
    for target in (each for each in unused if each.quantity == "mw" and columns[each].values.any()):
        faults.add(f"{columns[target].place}: the case has no load there to scale. Give each bus's mw.")
    faults.raise_any()
    if unused:
        headings = listing(columns[each].heading for each in unused)
        notes.append(f"--hours: these columns have no load to scale: {headings}.")


def merged(terms: Iterable[LoadTerm], hour_count: int, bus_count: int) -> tuple[Floats, sparse.csr_array]:
    """Series that are proportional, but for the rounding of floats, become one."""
    probe = np.random.default_rng(0).random(hour_count) / hour_count

    def fingerprint(series: Floats) -> float:
        return round(float(probe @ np.abs(series) / np.abs(series).max()), 8)

    kept = [np.ones(hour_count)]
    alike = {fingerprint(kept[0]): [0]}
    rows, columns, values = list[int](), list[int](), list[float]()
    for series, buses, mw in terms:
        if not (series.any() and mw.any()):
            continue
        candidates, peak = alike.setdefault(fingerprint(series), []), np.abs(series).argmax()
        for column in candidates:
            ratio = series[peak] / kept[column][peak] if kept[column][peak] else 0.0
            if np.allclose(ratio * kept[column], series, rtol=_ROUNDING, atol=0):
                break
        else:
            column, ratio = len(kept), 1.0
            candidates.append(column)
            kept.append(series)
        rows += buses.tolist()
        columns += [column] * len(buses)
        values += (ratio * mw).tolist()
    shapes = sparse.csr_array((values, (rows, columns)), shape=(bus_count, len(kept)), dtype=float)
    shapes.eliminate_zeros()
    return np.column_stack(kept), shapes
