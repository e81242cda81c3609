"""MATPOWER's tables, from a `.m` file or any mapping of the same fields, as a `Network`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import Faults, InputError
from gridshed.grid.network import Branches, Buses, Generators, Links, Network
from gridshed.readers.checks import checked, row_place
from gridshed.readers.matpower.dispatchable import with_dispatchable_loads
from gridshed.readers.matpower.extensions import with_extensions
from gridshed.readers.matpower.fields import Fields, column_names
from gridshed.readers.matpower.matlab import evaluate_case
from gridshed.readers.raw_input.source import Source

_FIELD_OF = {"buses": "bus", "branches": "branch", "generators": "gen", "links": "dcline"}
_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 11}
_WHOLE_COLUMNS = {"bus": (0, 1, 6), "gen": (0, 7), "branch": (0, 1), "dcline": (0, 1, 2)}


def read(source: Source) -> Network:
    case, source_lines = evaluate_case(text := source.text(), source.name)
    for field in (*_LEAST_COLUMNS, "baseMVA", "version"):
        if isinstance(case.get(field), list | dict):
            raise InputError(f"{source.name}: '{field}' is a cell array or a struct. Write it with [ ].")
    return from_fields(case, source.name, source_lines, column_names(text))


def from_fields(
    case: Mapping[str, Any],
    name: str,
    source_lines: Mapping[str, Sequence[int]] | None = None,
    columns: Mapping[str, Sequence[str]] | None = None,
) -> Network:
    fields = Fields(name, case, source_lines or {}, columns or {})

    def place(table: str, row: int) -> str:
        lines = fields.lines.get(_FIELD_OF[table], ())
        return row_place(table, row) + (f" (line {lines[row]})" if row < len(lines) else "")

    faults = Faults()
    matrices = {}
    for table, field in _FIELD_OF.items():
        with faults.collecting():
            matrices[field] = matrix = _matrix(case, field, name)
            whole = matrix[:, _WHOLE_COLUMNS[field]]
            # MATPOWER multiplies a branch's admittance by its status, so 2 or -1 is not simply on or off.
            for odd in np.flatnonzero(~np.isin(matrix[:, 10], (0, 1))) if field == "branch" else ():
                faults.add(f"{name}, {place(table, int(odd))}: the status is {matrix[odd, 10]:g}. Use 1 or 0.")
            for row, column in np.argwhere(~(np.abs(whole) < 2**53) | (whole != np.round(whole))):
                faults.add(
                    f"{name}, {place(table, int(row))}: column {_WHOLE_COLUMNS[field][column] + 1} "
                    f"is {whole[row, column]}. Use a whole number."
                )
    try:
        base_mva = float(np.asarray(case["baseMVA"], dtype=float).item())
    except (KeyError, TypeError, ValueError):
        faults.add(f"{name} has no single number as baseMVA. Add it, as in mpc.baseMVA = 100;")
    faults.raise_any()

    network = Network(
        name=name,
        base_mva=base_mva,
        buses=_buses(matrices["bus"], _names(case, "bus")),
        branches=_branches(matrices["branch"], _names(case, "branch")),
        generators=_generators(matrices["gen"], _names(case, "gen")),
        links=_links(matrices["dcline"]),
    )
    losses = np.pad(matrices["dcline"], ((0, 0), (0, 6)))[:, 15:17]
    return with_extensions(with_dispatchable_loads(checked(network, place)), fields, losses)


def _matrix(case: Mapping[str, Any], field: str, name: str) -> Floats:
    least = _LEAST_COLUMNS[field]
    if field not in case and field != "dcline":
        raise InputError(f"{name} has no '{field}' matrix. A MATPOWER case needs bus, gen and branch.")
    try:
        matrix = np.real_if_close(np.array(case.get(field, []), ndmin=2)).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name}: '{field}' is not a matrix of numbers. Write it as one.") from None
    if matrix.size == 0:
        return np.zeros((0, least))
    if matrix.ndim != 2 or matrix.shape[1] < least:
        raise InputError(f"{name}: '{field}' has {matrix.shape[1]} columns. Give it at least MATPOWER's first {least}.")
    if field == "branch" and np.ravel(case.get("version", 2))[:1].astype(str).tolist() in (["1"], ["1.0"]):
        return matrix[:, :least]  # version 1 keeps power-flow results where version 2 has angle limits
    return matrix


def _names(case: Mapping[str, Any], field: str) -> list[str] | str:
    cells = case.get(f"{field}_name")
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    if not isinstance(cells, list | tuple):
        return ""
    rows = len(np.atleast_2d(case[field]))
    if len(cells) == 1 and rows != 1 and isinstance(cells[0], list):
        cells = cells[0]
    names = [cell[0] if isinstance(cell, list) and cell else cell for cell in cells]
    usable = len(names) == rows and all(isinstance(name, str) for name in names)
    return [name.strip() for name in names] if usable else ""


def _buses(bus: Floats, names: list[str] | str) -> Buses:
    number, kind, pd, qd, gs, bs, area, vm, va, base_kv, zone, vmax, vmin = bus.T[:13]
    return Buses.of(
        number=number, kind=kind, load_mw=pd, load_mvar=qd, shunt_mw=gs, shunt_mvar=bs, area=area,
        voltage_pu=vm, angle_deg=va, base_kv=base_kv, max_voltage_pu=vmax, min_voltage_pu=vmin, name=names,
        zone=[f"{each:.15g}" for each in zone.tolist()],
    )  # fmt: skip


def _branches(branch: Floats, names: list[str] | str) -> Branches:
    start, end, r, x, b, rate_a, rate_b, rate_c, tap, shift, status = branch.T[:11]
    least, most = branch.T[11:13] if branch.shape[1] >= 13 else np.zeros((2, len(branch)))
    unset = (least == 0) & (most == 0)  # a single zero is a real limit
    return Branches.of(
        from_bus=start, to_bus=end, resistance_pu=r, reactance_pu=x, charging_pu=b,
        rate_a_mw=rate_a, rate_b_mw=rate_b, rate_c_mw=rate_c,
        tap=np.where(tap == 0, 1.0, tap), shift_deg=shift, in_service=status > 0, name=names,
        min_angle_deg=np.where(unset | (least <= -360), -np.inf, least),
        max_angle_deg=np.where(unset | (most >= 360), np.inf, most),
    )  # fmt: skip


def _generators(gen: Floats, names: list[str] | str) -> Generators:
    bus, pg, qg, qmax, qmin, vg, _, status, pmax, pmin = gen.T[:10]
    return Generators.of(
        bus=bus, output_mw=pg, output_mvar=qg, max_mvar=qmax, min_mvar=qmin, voltage_pu=vg,
        in_service=status > 0, max_mw=pmax, min_mw=pmin, name=names,
    )  # fmt: skip


def _links(dcline: Floats) -> Links:
    start, end, status, sent, least, most = dcline.T[[0, 1, 2, 3, 9, 10]]
    return Links.of(from_bus=start, to_bus=end, in_service=status > 0, schedule_mw=sent, min_mw=least, max_mw=most)
