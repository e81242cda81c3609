"""A MATPOWER change table as one contingency a label."""

import numpy as np

from gridshed.grid.network import FIXED_UNIT, ISOLATED_BUS, EquipmentRows, Network
from gridshed.readers.contingencies.cases import ActionError, Drafts, not_modelled
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.matpower import changes as ct

_QD = 4
_REACTIVE = {
    ("bus", _QD): "QD", ("bus", 6): "BS", ("bus", 12): "VMAX", ("bus", 13): "VMIN", ("gen", 3): "QG",
    ("gen", 4): "QMAX", ("gen", 5): "QMIN", ("branch", 5): "BR_B",
}  # fmt: skip
_TABLES = {
    ct.CT_TBUS: "bus", ct.CT_TGEN: "gen", ct.CT_TBRCH: "branch", ct.CT_TLOAD: "load", ct.CT_TGENCOST: "gencost",
}  # fmt: skip
_AREA_TABLES = {
    ct.CT_TAREABUS: "bus", ct.CT_TAREAGEN: "gen", ct.CT_TAREABRCH: "branch", ct.CT_TAREALOAD: "load",
    ct.CT_TAREAGENCOST: "gencost",
}  # fmt: skip
_DISPATCHABLE = "a dispatchable load counts as part of its bus's load. Trip all that load, with CT_LOAD_ALL_PQ."


def read(changes: ct.Changes, drafts: Drafts, equipment: Equipment) -> None:
    network = equipment.network
    if network.format not in ("matpower", "mat", ""):
        drafts.note("Change tables go by rows, so check that this grid keeps the MATPOWER case's order", network.name)
    units = network.generators
    idle = units.with_role(FIXED_UNIT) & (units.max_mw == 0) & (units.output_mw == 0)
    dispatchable = set(np.flatnonzero(idle).tolist())  # all that the reader leaves of dispatchable loads
    for label, indices in changes.by_label().items():
        case = drafts.begin(int(changes.line[indices[0]]), label)
        # Reactive load comes last, since it may be set to 0 only where the load is tripped.
        for index in sorted(indices, key=lambda at: changes.column[at] == _QD and changes.table[at] != ct.CT_TLOAD):
            with case.action(int(changes.line[index])):
                case.rows |= _lost_by(changes, index, equipment, dispatchable, case.rows)


def _lost_by(
    changes: ct.Changes, index: int, equipment: Equipment, dispatchable: set[int], lost: EquipmentRows
) -> EquipmentRows:
    network, code = equipment.network, int(changes.table[index])
    table, column, value = (_TABLES | _AREA_TABLES)[code], int(changes.column[index]), changes.value[index]
    is_zeroed = value == 0 and changes.kind[index] != ct.CT_ADD
    replacement = value if changes.kind[index] == ct.CT_REP else np.nan

    def rows() -> list[int]:
        return _rows(network, table, int(changes.row[index]), code in _AREA_TABLES)

    match table, abs(column) if table == "load" else column:
        case "branch", ct.BR_STATUS if is_zeroed:
            return EquipmentRows(lines=tuple(line for row in rows() for line in equipment.whole(row).lines))
        case "gen", ct.GEN_STATUS if is_zeroed or replacement < 0:
            if not dispatchable.isdisjoint(rows()):
                raise ActionError(_DISPATCHABLE)
            return EquipmentRows(units=tuple(rows()))
        case "bus", ct.BUS_TYPE if replacement == ISOLATED_BUS:
            return EquipmentRows(buses=tuple(rows()))
        case "load", ct.CT_LOAD_ALL_PQ | ct.CT_LOAD_ALL_P if is_zeroed:
            return equipment.all_load(rows())
        case ("load", ct.CT_LOAD_FIX_PQ | ct.CT_LOAD_FIX_P) | ("bus", ct.PD) if is_zeroed:
            if np.isin(network.generators.bus[list(dispatchable)], network.buses.number[rows()]).any():
                raise ActionError(_DISPATCHABLE)
            return equipment.all_load(rows())
        case "bus", _ if column == _QD and is_zeroed and {load.bus for load in lost.loads}.issuperset(rows()):
            return EquipmentRows()
    if (table, column) in _REACTIVE:
        rows()
        return equipment.reactive_change(f"the change to {_REACTIVE[table, column]}")
    if table == "gencost":  # costs have no part in any model
        return EquipmentRows()
    verb = {ct.CT_REP: "setting {} to", ct.CT_REL: "multiplying {} by", ct.CT_ADD: "raising {} by"}[changes.kind[index]]
    raise not_modelled(f"{verb.format('load' if table == 'load' else f'column {column} of {table}')} {value:g}")


def _rows(network: Network, table: str, number: int, is_area: bool) -> list[int]:
    """`number` is an area's, or a row's from 1, or 0 for all rows. An area's branches have either end in it."""
    lines = network.branches
    ends = {"branch": (lines.from_bus, lines.to_bus), "gen": (network.generators.bus,)}.get(
        table, (network.buses.number,)
    )
    if is_area:
        if number not in network.buses.area:
            raise ActionError(f"the grid has no area {number}. Correct or remove the change.")
        inside = network.buses.number[network.buses.area == number]
        return np.flatnonzero(np.isin(ends, inside).any(axis=0)).tolist()
    if number > len(ends[0]):
        raise ActionError(f"the grid has no {table} row {number}. Use a number from 1 to {len(ends[0])}.")
    return [number - 1] if number else list(range(len(ends[0])))
