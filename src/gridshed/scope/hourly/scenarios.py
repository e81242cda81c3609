"""A MATPOWER change table as hours: each label's changes are applied to the case in order, as by `apply_changes`."""

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.errors import Faults, InputError, listing
from gridshed.grid.network import FIXED_UNIT, Network
from gridshed.readers.matpower import changes as ct
from gridshed.readers.matpower.changes import Changes
from gridshed.scope.hourly.labels import Labels, spacing_notes
from gridshed.scope.hourly.parts import LoadTerm, Part, Target

_BY_BUS, _BY_AREA = (ct.CT_TBUS, ct.CT_TLOAD), (ct.CT_TAREABUS, ct.CT_TAREALOAD, ct.CT_TAREAGEN)
_EACH_LOAD, _TOTAL_LOAD = (ct.CT_TBUS, ct.CT_TAREABUS), (ct.CT_TLOAD, ct.CT_TAREALOAD)
_UNITS = (ct.CT_TGEN, ct.CT_TAREAGEN)
_ALL_LOADS, _FIXED_LOADS = (ct.CT_LOAD_ALL_PQ, ct.CT_LOAD_ALL_P), (ct.CT_LOAD_FIX_PQ, ct.CT_LOAD_FIX_P)


def from_changes(changes: Changes, network: Network) -> Part:
    _check(changes, network)
    hours, faults = changes.by_label(), Faults()
    loads, units = _Loads(changes, network, len(hours)), _Units(changes, network, len(hours))
    for hour, indices in enumerate(hours.values()):
        for index in indices:
            with faults.collecting():
                (units if changes.table[index] in _UNITS else loads).apply(hour, index)
    faults.raise_any()
    firsts = [indices[0] for indices in hours.values()]
    notes = spacing_notes(list(hours), changes.label[firsts], lambda hour: changes.place(firsts[hour]))
    part = Part(changes.name, Labels(list(hours), changes.label[firsts].tolist(), notes=notes))
    if changes.probability.any():
        part.notes.append(
            f"{changes.name}: the prob column is not used. To weight the hours, add a table of duration_h."
        )
    if not np.isin(changes.table, _UNITS).all():
        part.loads = loads.terms()
    for column, quantity in ((ct.PMAX, "max_mw"), (ct.PG, "mw")):
        for unit, mw in units.columns[column].items():
            part.add(Target("unit", unit, quantity), f"G{unit + 1} {quantity}", mw)
    return part


def _check(changes: Changes, network: Network) -> None:
    faults, table, row, column = Faults(), changes.table, changes.row, changes.column

    def refuse(is_faulty: Flags, message: str) -> None:
        if is_faulty.any():
            more = f" (and {is_faulty.sum() - 1:,} more)" if is_faulty.sum() > 1 else ""
            faults.add(f"{changes.place(int(is_faulty.argmax()))}{more}: {message}")

    is_understood = np.isin(table, _EACH_LOAD) & (column == ct.PD)
    is_understood |= np.isin(table, _TOTAL_LOAD) & np.isin(np.abs(column), (*_ALL_LOADS, *_FIXED_LOADS))
    is_understood |= np.isin(table, _UNITS) & np.isin(column, (ct.PMAX, ct.PG))
    refuse(~is_understood, "an hour can change only fixed active loads, PMAX and PG. Remove this change.")
    refuse(~(np.abs(changes.value) < 1e12), "the value is too large. Give a number of ordinary size.")
    for noun, tables, count in (("bus", _BY_BUS, len(network.buses)), ("gen", (ct.CT_TGEN,), len(network.generators))):
        refuse(np.isin(table, tables) & (row > count), f"the case has only {count} {noun} rows. Use one of them.")
    is_unknown = np.isin(table, _BY_AREA) & ~np.isin(row, network.buses.area)
    refuse(
        is_unknown,
        f"the table does not fit the case's areas. It changes area {listing(np.unique(row[is_unknown]))}, but the case "
        f"has only area {listing(np.unique(network.buses.area))}. If zones are meant, as in scenarios_ACTIVSg200, "
        "end a copy of the case with: mpc.bus(:, 7) = mpc.bus(:, 11);",
    )
    faults.raise_any()


def _changed(old: Floats, kind: int, value: float) -> Floats | float:
    return value if kind == ct.CT_REP else old * value if kind == ct.CT_REL else old + value


class _Loads:
    """Buses that no change tells apart are one block. Each draws the block's `scale` times its load, plus `added`."""

    def __init__(self, changes: Changes, network: Network, hour_count: int) -> None:
        self._changes, self._load = changes, network.buses.load_mw
        numbers = np.arange(1, len(self._load) + 1)
        own_row = np.where(np.isin(numbers, changes.row[np.isin(changes.table, _BY_BUS)]), numbers, 0)
        keys, block = np.unique([network.buses.area, own_row], axis=1, return_inverse=True)
        self._block, (self._area, self._own_row) = block.ravel(), keys
        self._total, self._size = np.bincount(self._block, self._load), np.bincount(self._block)
        self._scale, self._added = np.ones((hour_count, len(self._size))), np.zeros((hour_count, len(self._size)))
        # Reading a MATPOWER case makes fixed units of its dispatchable loads, and of nothing else.
        dispatchable = network.generators.with_role(FIXED_UNIT) & (network.format in ("matpower", "mat"))
        self._has_dispatchable = np.zeros(len(self._size), dtype=bool)
        self._has_dispatchable[self._block[network.bus_rows(network.generators.bus[dispatchable])]] = True

    def apply(self, hour: int, index: int) -> None:
        changes, scale, added = self._changes, self._scale[hour], self._added[hour]
        table, row, kind, value = changes.table[index], changes.row[index], changes.kind[index], changes.value[index]
        at = self._area == row if table in _BY_AREA else self._own_row == row if row else slice(None)
        scales_all = table in _TOTAL_LOAD and kind == ct.CT_REL and abs(changes.column[index]) in _ALL_LOADS
        if not scales_all and self._has_dispatchable[at].any():
            raise InputError(
                f"{changes.place(index)}: dispatchable loads there count as part of their buses' load, so only the "
                "whole can be scaled. Use CT_LOAD_ALL_P with CT_REL."
            )
        if table in _TOTAL_LOAD and kind != ct.CT_REL:
            total = scale[at] @ self._total[at] + added[at] @ self._size[at]
            wanted = _changed(total, kind, value)
            if wanted and abs(total) < 1e-9:
                raise InputError(f"{changes.place(index)}: there is no load to scale to {wanted:g} MW. Set PD instead.")
            kind, value = ct.CT_REL, wanted / total if total else 1.0
        scale[at] *= {ct.CT_REP: 0.0, ct.CT_REL: value, ct.CT_ADD: 1.0}[kind]
        added[at] = _changed(added[at], kind, value)

    def terms(self) -> list[LoadTerm]:
        terms = []
        for block, (scale, added) in enumerate(zip(self._scale.T, self._added.T, strict=True)):
            buses = np.flatnonzero(self._block == block)
            if len(buses) == 1 and added.any():
                added = added + scale * self._load[buses]
            else:
                terms.append(LoadTerm(scale, buses, self._load[buses]))
            terms.append(LoadTerm(added, buses, np.ones(len(buses))))
        return terms


class _Units:
    def __init__(self, changes: Changes, network: Network, hour_count: int) -> None:
        units = network.generators
        self._changes, self._hour_count = changes, hour_count
        self._area = network.buses.area[network.bus_rows(units.bus)]
        self._in_case = {ct.PMAX: units.max_mw, ct.PG: units.output_mw}
        self.columns: dict[int, dict[int, Floats]] = {ct.PMAX: {}, ct.PG: {}}

    def apply(self, hour: int, index: int) -> None:
        changes = self._changes
        row, column = int(changes.row[index]), int(changes.column[index])
        if changes.table[index] == ct.CT_TAREAGEN:
            units = np.flatnonzero(self._area == row).tolist()
        else:
            units = [row - 1] if row else list(range(len(self._area)))
        for unit in units:
            if unit not in self.columns[column]:
                self.columns[column][unit] = np.full(self._hour_count, self._in_case[column][unit])
            mw = self.columns[column][unit]
            with np.errstate(invalid="ignore"):
                mw[hour] = _changed(mw[hour], changes.kind[index], changes.value[index])
            if np.isnan(mw[hour]):
                raise InputError(f"{changes.place(index)}: G{unit + 1} has no finite PMAX to scale. Use CT_REP.")
