"""A PyPSA network's tables as they stand at one snapshot."""

from typing import Any

from gridshed.errors import InputError, listing
from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import stated


class Snapshot:
    def __init__(self, network: Any, wanted: object, grid: Builder) -> None:
        self._network, self._grid = network, grid
        self._at = 0 if wanted is None else _position_of(network.snapshots, wanted, grid.name)
        self.is_optimised = bool(getattr(network, "is_solved", False))
        if wanted is None and len(network.snapshots) > 1:
            peak = network.get_switchable_as_dense("Load", "p_set").sum(axis=1).idxmax()
            grid.warnings.append(
                f"The first of {len(network.snapshots):,} snapshots is used, {network.snapshots[0]}. "
                f"Choose another with --snapshot; load peaks at {peak}."
            )

    def rows(self, table: str, derived: Any = None) -> dict[str, Row]:
        """Each element's attributes. `dispatch` is its set point or, with none, its solved power."""
        static, varying = getattr(derived or self._network, table), getattr(self._network, f"{table}_t")
        rows = {str(name): row for name, row in zip(static.index, static.to_dict("records"), strict=True)}
        for attribute, frame in varying.items():
            for name, value in frame.iloc[self._at].items() if not frame.empty else ():
                if str(name) in rows:
                    rows[str(name)][attribute] = value
        is_set = any(stated(row, "p_set", 0) for row in rows.values())
        snapshot = self._network.snapshots[self._at]
        for row in rows.values():
            solved = stated(row, "p0" if table == "links" else "p", 0)
            row["dispatch"] = stated(row, "p_set", solved) if is_set else solved
            row["active"] = bool(row.get("active", True))
            if isinstance(snapshot, tuple) and "build_year" in row:  # the snapshot starts with its investment period
                row["active"] &= row["build_year"] <= snapshot[0] < row["build_year"] + row["lifetime"]
        return rows

    def size(self, name: str, row: Row, attribute: str) -> float:
        """The optimised size of what is extendable, if the network has been optimised."""
        if row[f"{attribute}_extendable"]:
            if optimised := stated(row, f"{attribute}_opt", 0):
                return optimised
            if self.is_optimised:
                return 0.0
            self._grid.note("The network is not optimised, so extendable elements keep their present size", name)
        return row[attribute]


def times(size: float, share: float) -> float:
    return size * share if share else 0.0  # an infinite size times 0 is 0


def label_of(snapshot: object) -> str:
    return " ".join(map(str, snapshot)) if isinstance(snapshot, tuple) else str(snapshot)


def _position_of(snapshots: Any, wanted: object, name: str) -> int:
    import pandas as pd

    labels, text = [label_of(each) for each in snapshots], label_of(wanted).strip()
    if text not in labels and isinstance(snapshots, pd.DatetimeIndex) and text[:4].isdecimal():
        text = str(pd.to_datetime(text, errors="coerce", format="ISO8601"))
    if text not in labels:
        raise InputError(f"--snapshot {wanted}: {name} has no such snapshot. Use one of: {listing(labels, 4)}.")
    return labels.index(text)
