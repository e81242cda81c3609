"""`Hours` from its parts, with as few series as hold the loads exactly."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.errors import listing
from gridshed.grid.hours import Hours
from gridshed.grid.network import FIXED_UNIT, Network

_ROUNDING = 1e-12


class LoadTerm(NamedTuple):
    """Each hour, these buses draw `series` times `mw`, on top of what other terms put on them."""

    series: Floats
    buses: Ints
    mw: Floats


def assembled(
    network: Network,
    labels: Sequence[str],
    terms: Iterable[LoadTerm],
    max_mw: Mapping[int, Floats],
    output_mw: Mapping[int, Floats],
    warnings: Iterable[str],
) -> Hours:
    """`terms` hold all the load. `max_mw` and `output_mw` are by generator row."""
    units, count = network.generators, len(labels)
    capped = sorted(row for row, mw in max_mw.items() if (mw != units.max_mw[row]).any())
    scheduled = sorted(output_mw)
    notes = list(warnings)
    if idle := [f"G{row + 1}" for row in sorted({*capped, *scheduled}) if not network.live_generators[row]]:
        notes.append(f"--hours: units that are out of service in the case stay so: {listing(idle)}.")
    fixed = (row for row in capped if units.role[row] == FIXED_UNIT)
    if held := [
        f"G{row + 1}" for row in fixed if (max_mw[row] > np.maximum(output_mw.get(row, units.output_mw[row]), 0)).any()
    ]:
        notes.append(f"--hours: fixed units cannot rise above their schedule, whatever their max_mw: {listing(held)}.")
    series, shapes = _merged(terms, count, len(network.buses))
    return Hours(
        labels=tuple(labels),
        series=series,
        load_shapes=shapes,
        capped_units=np.array(capped, dtype=np.int64),
        max_mw=_side_by_side([max_mw[row] for row in capped], count),
        scheduled_units=np.array(scheduled, dtype=np.int64),
        output_mw=_side_by_side([output_mw[row] for row in scheduled], count),
        warnings=tuple(notes),
    )


def _side_by_side(columns: Sequence[Floats], count: int) -> Floats:
    return np.column_stack(columns) if columns else np.zeros((count, 0))


def _merged(terms: Iterable[LoadTerm], hour_count: int, bus_count: int) -> tuple[Floats, sparse.csr_array]:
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
