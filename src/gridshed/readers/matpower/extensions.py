"""What a case holds beyond buses, units and branches: the losses of `dcline`, and the equipment of PowerModels.

All of it is added after the case's own rows, which keep their numbers.
"""

from collections import defaultdict
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import InputError
from gridshed.grid.network import Network, Table
from gridshed.readers.builder import Builder, Row
from gridshed.readers.hvdc import Converter, DcLine, Node, add_dc_grids, add_losses, after_losses
from gridshed.readers.matpower.fields import Fields

T = TypeVar("T", bound=Table)
_EQUIPMENT = {"switch", "storage", "pst", "sssc", "busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch", "gendc"}
_FIXED_POWER = 1  # a converter's type_dc


def with_extensions(network: Network, fields: Fields, dcline_losses: Floats) -> Network:
    """`dcline_losses` has a row for each link: the MW that it always loses, and the share of what is sent."""
    network = _with_current_ratings(network, fields)
    if dcline_losses.any() or not _EQUIPMENT.isdisjoint(fields.case):
        grid, buses = Builder(network.name, network.base_mva), network.buses
        for number, kind, area in np.column_stack([buses.number, buses.kind, buses.area]).tolist():
            grid.add_bus(f"bus {number}", number, kind=kind, area=area)
        for add in (_add_switches, _add_flow_controllers, _add_storage, _add_dc_grids):
            with grid.faults.collecting():
                add(grid, fields)
        network = _with_added(_with_link_losses(network, grid, dcline_losses), grid.finish())
    return replace(network, warnings=(*network.warnings, *fields.notes_on_the_rest()))


def _with_added(network: Network, more: Network) -> Network:
    """The buses of `more` start with the network's own, and only add load to those."""
    count = len(network.buses)
    loads = {
        name: getattr(network.buses, name) + getattr(more.buses, name)[:count] for name in ("load_mw", "load_mvar")
    }
    tables = {
        name: _joined(getattr(network, name), getattr(more, name)) for name in ("branches", "generators", "links")
    }
    buses = _joined(network.buses.changed(**loads), more.buses, count)
    return replace(network, buses=buses, **tables, warnings=(*network.warnings, *more.warnings))


def _joined(table: T, more: T, skipped: int = 0) -> T:
    return table.of(**{name: [*own, *getattr(more, name)[skipped:]] for name, own in table.columns().items()})


def _with_current_ratings(network: Network, fields: Fields) -> Network:
    """PowerModels gives them in MVA at 1 per unit. They serve where a branch has no other."""
    ratings = {f"rate_{letter}_mw": getattr(network.branches, f"rate_{letter}_mw") for letter in "abc"}
    for table, columns in fields.columns.items():
        for letter in (each for each in "abc" if table.startswith("branch_") and f"c_rating_{each}" in columns):
            stated = ratings[f"rate_{letter}_mw"]
            currents = np.array([values[0] for _, _, values in fields.rows(table, f"c_rating_{letter}")])
            if not stated.all():
                if len(currents) != len(stated) or (currents < 0).any():
                    raise InputError(f"{network.name}: '{table}' needs one rating of 0 or more for each branch.")
                ratings[f"rate_{letter}_mw"] = np.where(stated > 0, stated, currents)
    return replace(network, branches=network.branches.changed(**ratings)) if fields.columns else network


def _with_link_losses(network: Network, grid: Builder, losses: Floats) -> Network:
    """MATPOWER states powers at the from end, so only those that leave it shrink."""
    links = network.links
    powers = {name: getattr(links, name).copy() for name in ("schedule_mw", "min_mw", "max_mw")}
    for row in np.flatnonzero(losses.any(axis=1)).tolist():
        (fixed, share), sent, place = losses[row].tolist(), float(links.schedule_mw[row]), f"link {row + 1}"
        if not (fixed >= 0 and 0 <= share < 1):
            grid.faults.add(f"{grid.name}, dcline row {row + 1}: give a loss0 of 0 or more, and a loss1 from 0 to 1.")
            continue
        for column in (column for column in powers.values() if column[row] > 0):
            column[row] = after_losses(column[row], fixed, share)
        if links.in_service[row]:
            sender = links.from_bus[row] if sent >= 0 else links.to_bus[row]
            add_losses(grid, place, place, int(sender), fixed + share * abs(sent))
    return replace(network, links=links.changed(**powers))


def _bus(grid: Builder, place: str, number: float) -> int:
    """A number that is not whole matches no bus."""
    return int(grid.bus(place, int(number) if number.is_integer() else number)["number"])  # type: ignore[arg-type]


def _add_switches(grid: Builder, fields: Fields) -> None:
    for place, number, values in fields.rows("switch", "f_bus t_bus state thermal_rating status"):
        start, end, state, rating, status = values
        grid.add_branch(
            place, _bus(grid, place, start), _bus(grid, place, end), name=f"switch {number}", is_switch=True,
            reactance_pu=0, in_service=bool(state and status), rate_a_mw=rating, rate_b_mw=rating, rate_c_mw=rating,
        )  # fmt: skip


def _add_flow_controllers(grid: Builder, fields: Fields) -> None:
    for kind, setting in (("pst", "angle"), ("sssc", "")):
        wanted = f"f_bus t_bus {kind}_r {kind}_x {kind}_b rate_a rate_b rate_c {kind}_status {setting}"
        for place, number, (start, end, r, x, b, rate_a, rate_b, rate_c, status, *shift) in fields.rows(kind, wanted):
            grid.add_branch(
                place, _bus(grid, place, start), _bus(grid, place, end), name=f"{kind} {number}", in_service=status > 0,
                resistance_pu=r, reactance_pu=x, charging_pu=b, shift_deg=sum(shift),
                rate_a_mw=rate_a, rate_b_mw=rate_b, rate_c_mw=rate_c,
            )  # fmt: skip
            grid.note("Devices that steer flows are read as lines at their present setting", f"{kind} {number}")


def _add_storage(grid: Builder, fields: Fields) -> None:
    wanted = "storage_bus ps qs energy discharge_rating discharge_efficiency thermal_rating qmin qmax status"
    for place, number, values in fields.rows("storage", wanted):
        at, drawn, drawn_mvar, energy, rating, efficiency, thermal, least_mvar, most_mvar, status = values
        bus, name, hours = _bus(grid, place, at), f"storage {number}", fields.number("time_elapsed", 1)
        most = min(rating, thermal, energy * efficiency / hours)
        if status > 0:
            grid.add_load(place, bus, max(drawn, 0))
            grid.note(f"Storage can give what its energy sustains for {hours:g} h, and never runs down", name, most)
        grid.add_generator(
            place, bus, name=name, in_service=status > 0, output_mw=min(max(-drawn, 0), most), max_mw=most,
            output_mvar=-drawn_mvar, min_mvar=-most_mvar, max_mvar=-least_mvar,
        )  # fmt: skip


def _add_dc_grids(grid: Builder, fields: Fields) -> None:
    units: dict[float, list[Row]] = defaultdict(list)
    for _, number, (at, output, most, status) in fields.rows("gendc", "gen_bus pgdcset pmax gen_status"):
        units[at].append(
            {"name": f"dc generator {number}", "output_mw": output, "max_mw": most, "in_service": status > 0}
        )
    nodes = {}
    for place, _, (at, load, kv) in fields.rows("busdc", "busdc_i Pdc basekVdc"):
        if at in nodes:
            raise InputError(f"{grid.name}, {place}: dc bus {at:g} is a duplicate. Give each its own number.")
        nodes[at] = Node(place, kv, load, units.pop(at, ()))
    if units:
        raise InputError(f"{grid.name}, gendc: there is no dc bus {min(units):g}. Add it, or correct it.")
    converters, lines, wanted = [], [], "busac_i busdc_i status type_dc P_g Pacmin Pacmax Qacmin Qacmax islcc"
    for place, number, values in fields.rows("convdc", wanted):
        bus, node, status, control, given, least, most, least_mvar, most_mvar, is_lcc = values
        site = f"converter {number}", _bus(grid, place, bus), node
        mvar = None if is_lcc else (-most_mvar, -least_mvar)
        converters.append(Converter(place, *site, status > 0, control != _FIXED_POWER, -given, least, most, mvar))
    for place, number, values in fields.rows("branchdc", "fbusdc tbusdc status r rateA rateB rateC"):
        start, end, status, resistance, *ratings = values
        if resistance < 0 or (status > 0 and ratings[0] <= 0):  # 0 is no capacity to one tool, and no limit to another
            raise InputError(f"{grid.name}, {place}: give an r of 0 or more, and a rateA above 0.")
        if status > 0 or {start, end} <= nodes.keys():
            lines.append(DcLine(place, f"dc line {number}", (start, end), status > 0, resistance, tuple(ratings)))
    add_dc_grids(grid, nodes, converters, lines)
