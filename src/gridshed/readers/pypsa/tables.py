"""A PyPSA network's tables. What may vary in time is an array by snapshot, or of one value if it does not vary."""

from typing import Any

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import InputError, listing
from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import stated

_SOLVED_POWER = {"links": "p0"}


class Tables:
    def __init__(self, network: Any, grid: Builder) -> None:
        self.network, self._grid = network, grid
        self.is_optimised = bool(getattr(network, "is_solved", False))
        self._rows: dict[str, dict[str, Row]] = {}

    def rows(self, table: str, derived: Any = None) -> dict[str, Row]:
        """Each element's attributes, by name. `dispatch` is its set point or, with none, its solved power."""
        if derived is None and table in self._rows:
            return self._rows[table]
        static, varying = (derived or self.network).components[table].static, self.network.components[table].dynamic
        rows = {str(name): row for name, row in zip(static.index, static.to_dict("records"), strict=True)}
        for attribute, frame in varying.items():
            for name, values in zip(frame.columns, frame.to_numpy().T, strict=True):
                rows.get(str(name), {})[attribute] = values
        power, is_set = _SOLVED_POWER.get(table, "p"), np.zeros(1, dtype=bool)
        is_solved = self.is_optimised or (power in varying and not varying[power].empty)
        set_points = [_set_point(row) for row in rows.values()]
        for wanted in set_points:
            is_set = is_set | (np.nan_to_num(wanted) != 0)
        periods = self.network.snapshots.get_level_values(0).to_numpy() if self.has_periods else None
        for row, wanted in zip(rows.values(), set_points, strict=True):
            row["dispatch"] = np.where(is_set & ~np.isnan(wanted), wanted, series(row, power, 0))
            row["is_scheduled"] = is_solved | ~np.isnan(wanted)
            row["active"] = series(row, "active", 1) != 0
            if periods is not None and "build_year" in row:
                row["active"] = row["active"] & (row["build_year"] <= periods)
                row["active"] &= periods < row["build_year"] + row["lifetime"]
        self._rows[table] = rows
        return rows

    @property
    def has_periods(self) -> bool:
        return bool(self.network.snapshots.nlevels > 1)

    def weightings(self, column: str) -> Floats:
        return np.asarray(self.network.snapshot_weightings[column], dtype=float)

    def size(self, name: str, row: Row, attribute: str) -> float:
        """The optimised size of what is extendable, if the network has been optimised."""
        if row[f"{attribute}_extendable"]:
            if (optimised := stated(row, f"{attribute}_opt", 0)) or self.is_optimised:
                return optimised
            self._grid.note("The network is not optimised, so extendable elements keep their present size", name)
            return stated(row, f"{attribute}_set", row[attribute])
        return float(row[attribute])

    def power_range(self, row: Row, size: float) -> tuple[Floats, Floats]:
        """The least and most MW that a generator or storage unit puts into its bus."""
        least, most = (times(size, series(row, limit)) for limit in ("p_min_pu", "p_max_pu"))
        if (energy := stated(row, "e_sum_max", np.inf)) < np.inf:
            most = np.minimum(most, self._spread(energy, "generators"))
        return ordered(row["sign"] * np.minimum(least, most), row["sign"] * most)

    def store_range(self, row: Row, size: float) -> tuple[Floats, Floats]:
        """A store has no power limit, so it can fill or empty in one snapshot. Where its level is open, it is full."""
        empty, full = (times(size, series(row, limit)) for limit in ("e_min_pu", "e_max_pu"))
        weightings = self.weightings("stores")
        if self.is_optimised:
            level = series(row, "e", 0) + row["dispatch"] * weightings
        elif row["e_cyclic"]:
            level = full if len(weightings) > 1 else empty
        else:
            level = np.where(np.arange(len(weightings)) == 0, row["e_initial"], full)
        held = np.maximum(level - empty, 0)
        return ordered(*(row["sign"] * self._spread(energy, "stores") for energy in (empty - full, held)))

    def _spread(self, energy: Floats | float, column: str) -> Floats:
        weightings = self.weightings(column)
        return energy / np.where(weightings > 0, weightings, 1)


def series(row: Row, attribute: str, default: float = np.nan) -> Floats:
    """`default` stands in for a missing attribute and for NaN."""
    value = row.get(attribute)
    values = np.asarray(value if isinstance(value, np.ndarray) else [stated(row, attribute)], dtype=float)
    return values if np.isnan(default) else np.where(np.isnan(values), default, values)


def times(size: Floats | float, share: Floats) -> Floats:
    return np.where(share != 0, size, 0.0) * share  # an infinite size times 0 is 0


def ordered(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    return np.minimum(one, other), np.maximum(one, other)


def _set_point(row: Row) -> Floats:
    wanted = series(row, "p_set")
    if "p_store_set" not in row:
        return wanted
    is_open = np.isnan(series(row, "p_dispatch_set")) & np.isnan(series(row, "p_store_set"))
    return np.where(
        np.isnan(wanted) & ~is_open, series(row, "p_dispatch_set", 0) - series(row, "p_store_set", 0), wanted
    )


def label_of(snapshot: object) -> str:
    return " ".join(map(str, snapshot)) if isinstance(snapshot, tuple) else str(snapshot)


def position_of(snapshots: Any, wanted: object, name: str) -> int:
    import pandas as pd

    labels, text = [label_of(each) for each in snapshots], label_of(wanted).strip()
    if text not in labels and isinstance(snapshots, pd.DatetimeIndex) and text[:4].isdecimal():
        text = str(pd.to_datetime(text, errors="coerce", format="ISO8601"))
    if text not in labels:
        raise InputError(f"--snapshot {wanted}: {name} has no such snapshot. Use one of: {listing(labels, 4)}.")
    return labels.index(text)
