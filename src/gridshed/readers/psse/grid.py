"""PSS/E records as a `Network`. Lines are numbered through branches, transformers, switching devices, then FACTS."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

from gridshed.errors import InputError
from gridshed.grid.network import LOAD_BUS, REFERENCE_BUS, Network
from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.operating_point import without_dead_parts
from gridshed.readers.psse import links
from gridshed.readers.psse.records import MOTOR, Record, Sections
from gridshed.readers.psse.substations import apply_switches, place_buses
from gridshed.readers.psse.transformers import add_transformer, correction_tables, ratings


def build(case: Record, sections: Sections) -> Network:
    if case.whole("ic", 0) == 0:
        return _whole_case(case, sections)
    # Some programs mark a whole case as changes. True changes lack a swing bus, or buses that their equipment is on.
    changes = case.error(
        "IC is not 0, and the file is not complete: it holds changes to another case. Export the whole."
    )
    if not any(bus.whole("ide", 1) == REFERENCE_BUS for bus in sections["bus"]):
        raise changes
    try:
        network = _whole_case(case, sections)
    except InputError as error:
        raise InputError(*changes.problems, *error.problems) from None
    note = "IC marks the file as changes to another case, but it is complete and was read as a whole case."
    return replace(network, warnings=(note, *network.warnings))


def _whole_case(case: Record, sections: Sections) -> Network:
    grid = Builder(case.file, case.number("sbase", 100.0))

    def add_each(section: str, add: Callable[[Builder, Record], None]) -> None:
        for record in sections[section]:
            with grid.faults.collecting():
                add(grid, record)

    add_each("bus", partial(_bus, has_limits=case.whole("rev", 35) >= 33))
    grid.faults.raise_any()  # or everything on a faulty bus would be reported too
    apply_switches(grid, sections)
    add_each("load", _load)
    add_each("indmach", _induction_machine)
    add_each("fixshunt", _shunt)
    add_each("swshunt", _shunt)
    add_each("generator", _generator)
    add_each("acline", _line)
    add_each("transformer", partial(add_transformer, corrections=correction_tables(sections["impcor"])))
    add_each("sysswd", partial(_switching_device, sections=sections))
    add_each("twotermdc", links.add_line_commutated_link)
    add_each("vscdc", links.add_voltage_source_link)
    add_each("ntermdc", partial(links.add_multi_terminal_link, converters=sections["ntermdcconv"]))
    by_ends = defaultdict(list)
    for row in grid.branches if sections["msline"] else ():
        by_ends[frozenset((row["from_bus"], row["to_bus"]))].append(row)
    add_each("msline", partial(_multi_section_line, by_ends=by_ends))
    add_each("facts", links.add_series_device)
    add_each("gne", _refuse_user_model)
    with grid.faults.collecting():
        place_buses(grid, sections)
    for interface in sections["interface"]:
        grid.note("Only the ratings of lines are limits, and not those of interfaces", interface.text("name"))
    network = without_dead_parts(grid)
    devices = (
        f"FACTS device {each.text('name')} ({each.place})" for each in sections["facts"] if each.whole("mode", 1)
    )
    return replace(network, unread_reactive=tuple(devices))


def _bus(grid: Builder, bus: Record, has_limits: bool) -> None:
    """Voltage limits came with revision 33, and have the format's defaults since."""
    least, most = (0.9, 1.1) if has_limits else (math.nan, math.nan)
    grid.add_bus(
        bus.place, bus.bus("ibus"), name=bus.text("name"), base_kv=bus.number("baskv", 0), kind=bus.whole("ide", 1),
        area=bus.whole("area", 1), voltage_pu=bus.number("vm", 1), angle_deg=bus.number("va", 0),
        shunt_mw=bus.number("gl", 0), shunt_mvar=bus.number("bl", 0),
        zone=bus.text("zone", "1"), owner=bus.text("owner", "1"),
        max_voltage_pu=bus.number("nvhi", most), min_voltage_pu=bus.number("nvlo", least),
    )  # fmt: skip


def _name(record: Record, id_field: str) -> str:
    """By the bus that the file lists it on, wherever switches have moved it."""
    return f"{record.bus('listed_ibus', record.bus('ibus'))}:{record.text(id_field, '1')}"


def _load(grid: Builder, load: Record) -> None:
    """Constant-power, constant-current and constant-admittance parts count at 1 per unit."""
    pl, ql, ip, iq, yp, yq = (load.number(field, 0) for field in ("pl", "ql", "ip", "iq", "yp", "yq"))
    power = complex(pl + ip + yp, ql + iq - yq)  # YQ is negative for an inductive load
    if load.whole("dgenm", 0):
        power -= complex(load.number("dgenp", 0), load.number("dgenq", 0))
    power *= load.in_service
    name, load_id = _name(load, "loadid"), load.text("loadid", "1")
    grid.add_load(load.place, load.bus("ibus"), power.real, power.imag, name=name, load_id=load_id)


def _induction_machine(grid: Builder, machine: Record) -> None:
    if machine.in_service:
        name, mw = _name(machine, "imid"), machine.number("pset", 0)
        grid.add_load(machine.place, machine.bus("ibus"), mw, name=name, load_id=MOTOR + machine.text("imid", "1"))
        grid.note("Induction machines count as loads of their set power", name, mw)


def _shunt(grid: Builder, shunt: Record) -> None:
    if shunt.in_service:
        mvar = shunt.number("bl", 0) + shunt.number("binit", 0)
        grid.add_shunt(shunt.place, shunt.bus("ibus"), shunt.number("gl", 0), mvar)


def _generator(grid: Builder, unit: Record) -> None:
    bus, name = unit.bus("ibus"), _name(unit, "machid")
    grid.add_generator(
        unit.place, bus, name=name, in_service=unit.in_service, voltage_pu=unit.number("vs", 1),
        machine_id=unit.text("machid", "1"),
        output_mw=unit.number("pg", 0), max_mw=unit.number("pt", 9999), min_mw=unit.number("pb", -9999),
        output_mvar=unit.number("qg", 0), max_mvar=unit.number("qt", 9999), min_mvar=unit.number("qb", -9999),
    )  # fmt: skip
    if unit.in_service and grid.bus(unit.place, bus)["kind"] == LOAD_BUS:
        grid.note("Generators on type 1 buses are counted as in service", name, unit.number("pg", 0))


def _line(grid: Builder, line: Record) -> None:
    start, end = line.bus("ibus"), line.bus("jbus")
    # Programs that leave BP out have MET in its place, and then a length.
    if line.in_service and line.whole("bp", 0) and "." not in line.text("met"):
        raise line.error("BP marks this branch as bypassed, which is not read. Set BP to 0, and X to what remains.")
    grid.add_branch(
        line.place, start, end, circuit=line.text("ckt", "1"), name=line.text("name"), in_service=line.in_service,
        resistance_pu=line.number("rpu", 0), reactance_pu=line.number("xpu"), charging_pu=line.number("bpu", 0),
        device_type="breaker" * (line.text("ckt").startswith("@") or line.whole("stype", 1) == 2),
        **ratings(line, "rate"),
    )  # fmt: skip
    for bus, side in ((start, "i"), (end, "j")) if line.in_service else ():
        grid.add_shunt(line.place, bus, *(grid.base_mva * line.number(part + side, 0) for part in "gb"))


def _switching_device(grid: Builder, device: Record, sections: Sections) -> None:
    """From revision 36 it names a set of ratings."""
    if name := device.text("rsetnam").upper():
        found = next((each for each in sections["swdratset"] if each.text("rsetnam").upper() == name), None)
        if found is None:
            raise device.error(f"rating set {name} is not in revision 36's table of them (SWDRATSET). Add it.")
        for rating in sections["swdratnam"]:
            if rating.whole("irate") <= 3 and rating.text("unit", "MVA").upper() != "MVA":
                raise rating.error(f"switch ratings in {rating.text('unit')} are not read. Give them in MVA.")
        device.values.update(found.values)
    _line(grid, device)


def _multi_section_line(grid: Builder, line: Record, by_ends: dict[frozenset[int], list[Row]]) -> None:
    """Its sections are listed as ordinary branches, but have no breakers between them."""
    dummies = [bus for n in range(1, 10) if (bus := line.bus(f"dum{n}", 0))]
    route = [line.bus("ibus"), *dummies, line.bus("jbus")]
    name = f"{route[0]}-{route[-1]}:{line.text('mslid', '&1')}"
    found = [by_ends.get(frozenset(pair), []) for pair in pairwise(route)]
    if any(len(rows) != 1 or rows[0].get("device") for rows in found):
        raise line.error(f"multi-section line {name} does not follow one chain of branches. Correct or remove it.")
    grid.fail_together([rows[0] for rows in found])
    grid.note("The sections of each multi-section line fail together", name)


def _refuse_user_model(grid: Builder, device: Record) -> None:
    if device.in_service:
        raise device.error(f"GNE device {device.text('name')} is not modelled. Replace it, or set its status to 0.")
