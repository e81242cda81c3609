"""What `network.py` and `links.py` make of a PyPSA network's loads and units, for all its snapshots at once."""

from collections import defaultdict
from typing import Any

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.errors import InputError, listing
from gridshed.grid.network import Network
from gridshed.readers.builder import Builder, Row
from gridshed.readers.pypsa.links import ports_of
from gridshed.readers.pypsa.snapshot import Snapshot, label_of
from gridshed.readers.units import is_pumped_hydro

_NOT_HELD = {
    "buses": ("v_mag_pu_set",),
    "loads": ("q_set",),
    "generators": ("q_set",),
    "storage_units": ("q_set",),
    "lines": ("s_max_pu",),
    "transformers": ("s_max_pu", "phase_shift"),
}


class Series:
    """Arrays are (snapshots, rows of `grid`), where `grid` is the same network as read at any one snapshot."""

    def __init__(self, network: Any, grid: Network) -> None:
        self._network, self._grid = network, grid
        self._first = Snapshot(network, network.snapshots[0], Builder(grid.name, grid.base_mva))
        self.labels = tuple(map(label_of, network.snapshots))
        own_units = tuple(map(str, (*network.generators.index, *network.storage_units.index)))
        if (
            tuple(map(str, network.buses.index)) != grid.buses.name
            or own_units != grid.generators.name[: len(own_units)]
        ):
            raise InputError(f"--hours all: {grid.name} has changed since it was read. Read it again.")
        self._bus_rows = {name: row for row, name in enumerate(grid.buses.name)}
        self._link_units = {name: row for row, name in enumerate(grid.generators.name) if row >= len(own_units)}
        self.load_mw = np.zeros((len(self.labels), len(grid.buses)))
        self.max_mw, self.output_mw = np.zeros((2, len(self.labels), len(grid.generators)))
        self._frozen: dict[str, list[str]] = defaultdict(list)
        self._add_loads()
        self._add_units("generators", 0)
        self._add_units("storage_units", len(network.generators))
        self._add_links()
        self._note_the_rest()

    @property
    def warnings(self) -> list[str]:
        notes = [
            f"--hours all: {what} cannot vary by the hour, so one snapshot's are used throughout: {listing(names)}."
            for what, names in self._frozen.items()
        ]
        weights = self._network.snapshot_weightings.to_numpy(float)
        if (weights != 1).any():
            notes.append(
                f"--hours all: snapshots have weightings such as {weights[weights != 1][0]:g}, but each counts as "
                "one hour. Worst cases are unaffected; scale sums of hours and energy yourself."
            )
        return notes

    def _values(self, table: str, attribute: str, default: float = np.nan) -> Floats:
        """(snapshots, the table's elements)"""
        static, varying = getattr(self._network, table), getattr(self._network, f"{table}_t").get(attribute)
        values = np.full((len(self.labels), len(static)), np.nan)
        if attribute in static:
            values[:] = static[attribute].to_numpy(float)
        if varying is not None and not varying.empty:
            at = static.index.get_indexer(varying.columns)
            values[:, at[at >= 0]] = varying.to_numpy(float)[:, at >= 0]
        return np.where(np.isnan(values), default, values)

    def _dispatch(self, table: str) -> Floats:
        wanted, solved = self._values(table, "p_set"), self._values(table, "p0" if table == "links" else "p", 0)
        is_set = np.nan_to_num(wanted).any(axis=1, keepdims=True)
        return np.where(is_set & ~np.isnan(wanted), wanted, solved)

    def _active(self, table: str) -> Flags:
        active, static = self._values(table, "active", 1) != 0, getattr(self._network, table)
        if self._network.snapshots.nlevels > 1 and "build_year" in static:
            period = self._network.snapshots.get_level_values(0).to_numpy()[:, None]
            built = static["build_year"].to_numpy()
            active &= (built <= period) & (period < built + static["lifetime"].to_numpy())
        return active

    def _is_electric(self, bus: str) -> bool:
        return bool(self._grid.live_buses[self._bus_rows[bus]])

    def _note_if_varying(self, what: str, name: str, *series: Floats | Flags) -> None:
        if any(not np.allclose(each, each[0], rtol=1e-9, atol=1e-6, equal_nan=True) for each in series):
            self._frozen[what].append(name)

    def _add_loads(self) -> None:
        for table, given in (("loads", self._values("loads", "p_set", 0)), ("stores", self._dispatch("stores"))):
            given = given * self._active(table)
            for at, row in enumerate(self._first.rows(table).values()):
                self.load_mw[:, self._bus_rows[row["bus"]]] -= row["sign"] * given[:, at]

    def _add_units(self, table: str, first_row: int) -> None:
        dispatch, active = self._dispatch(table), self._active(table)
        shares = [self._values(table, limit) for limit in ("p_min_pu", "p_max_pu")]
        for at, (name, row) in enumerate(self._first.rows(table).items()):
            output, size = row["sign"] * dispatch[:, at], self._first.size(name, row, "p_nom")
            if row["sign"] < 0 or ("max_hours" in row and not is_pumped_hydro(row["carrier"])):
                self.load_mw[:, self._bus_rows[row["bus"]]] -= output.clip(max=0) * active[:, at]
                output = output.clip(min=0)
            least, most = np.sort([row["sign"] * _times(size, share[:, at]) for share in shares], axis=0)
            if self._is_electric(row["bus"]):
                self._set_unit(first_row + at, name, output, most if size else output.clip(min=0), active[:, at])
                self._note_if_varying("the limits on what units may draw", name, least.clip(max=0))

    def _set_unit(self, row: int | None, name: str, output: Floats, most: Floats, active: Flags) -> None:
        output, most = np.where(active, output, 0), np.where(active, most, 0)
        if row is not None and self._grid.live_generators[row]:
            self.output_mw[:, row], self.max_mw[:, row] = output, most
        elif row is None:
            self._note_if_varying("the losses and further outputs of links that are idle there", name, output, most)
        elif not active.all():  # one that is always active, yet out of service, stands for load shedding
            self._note_if_varying("the units in service", name, active)

    def _add_links(self) -> None:
        rows, dispatch, active = self._first.rows("links"), self._dispatch("links"), self._active("links")
        shares = [self._values("links", limit) for limit in ("p_min_pu", "p_max_pu")]
        gains = {
            number: self._values("links", f"efficiency{number if number > 1 else ''}", 1)
            for number in {port.number for row in rows.values() for port in ports_of(row)} - {0}
        }
        for at, (name, row) in enumerate(rows.items()):
            size = self._first.size(name, row, "p_nom")
            limits = [_times(size, share[:, at]) if size else dispatch[:, at] for share in shares]
            self._add_link(name, row, dispatch[:, at], limits, {n: g[:, at] for n, g in gains.items()}, active[:, at])

    def _add_link(
        self, name: str, row: Row, dispatch: Floats, limits: list[Floats], gains: dict[int, Floats], active: Flags
    ) -> None:
        ports = ports_of(row)
        electric = [port for port in ports if self._is_electric(port.bus)]
        passed_on = np.zeros(len(dispatch))
        for port in sorted(electric, key=lambda port: port.number == 0):
            label = name if port.number < 2 else f"{name} (bus{port.number})"
            gain = gains[port.number] if port.number else passed_on - 1
            power, (least, most) = gain * dispatch, np.sort([_times(limit, gain) for limit in limits], axis=0)
            if ports[0] in electric and port.number and ((gain > 0).any() or port.number == 1):
                passed_on += gain
                self._note_if_varying("the schedules and limits of links", label, power, least, most, active)
            elif port.number == 0 and electric == ports:
                label = f"losses of {name}"
                self._set_unit(self._link_units.get(label), label, power, power.clip(min=0), active)
            else:
                self.load_mw[:, self._bus_rows[port.bus]] -= power.clip(max=0) * active
                self._set_unit(self._link_units.get(label), label, power.clip(min=0), most.clip(min=0), active)

    def _note_the_rest(self) -> None:
        for table, attributes in _NOT_HELD.items():
            varying = {f"the {each} values of {table}": self._values(table, each) for each in attributes}
            if table in ("lines", "transformers"):
                varying[f"the {table} in service"] = self._active(table).astype(float)
            for what, values in varying.items():
                for name, series in zip(getattr(self._network, table).index, values.T, strict=True):
                    self._note_if_varying(what, str(name), series)


def _times(size: float | Floats, share: Floats) -> Floats:
    return np.where(share != 0, size, 0.0) * share  # an infinite size times 0 is 0
