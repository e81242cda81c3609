"""PSS/E records as a `Network`. Lines are numbered through branches, transformers, then switching devices."""

import math
from collections.abc import Callable
from functools import partial

from gridshed.network import LOAD_BUS, Network
from gridshed.readers.builder import Builder
from gridshed.readers.psse.records import Record, Sections
from gridshed.readers.psse.transformers import add_transformer, correction_tables, ratings


def build(case: Record, sections: Sections) -> Network:
    if case.whole("ic", 0) != 0:
        raise case.error("IC is not 0, so the file holds changes to another case. Export the whole case.")
    grid = Builder(case.file, case.number("sbase", 100.0))
    adders: dict[str, Callable[[Builder, Record], None]] = {
        "bus": _bus,
        "load": _load,
        "indmach": _induction_machine,
        "fixshunt": _shunt,
        "swshunt": _shunt,
        "generator": _generator,
        "acline": _line,
        "transformer": partial(add_transformer, corrections=correction_tables(sections["impcor"])),
        "sysswd": _line,
        "twotermdc": _line_commutated_link,
        "vscdc": _voltage_source_link,
    }
    for section, add in adders.items():
        for record in sections[section]:
            with grid.problems.collecting():
                add(grid, record)
        if section == "bus":
            grid.problems.raise_any()  # or everything on a faulty bus would be reported too
    with grid.problems.collecting():
        _place_buses(grid, sections)
        _note_unmodelled(grid, sections)
    return grid.finish()


def _bus(grid: Builder, bus: Record) -> None:
    grid.add_bus(
        bus.place, bus.bus("ibus"), name=bus.text("name"), base_kv=bus.number("baskv", 0), kind=bus.whole("ide", 1),
        area=bus.whole("area", 1), voltage_pu=bus.number("vm", 1), angle_deg=bus.number("va", 0),
        shunt_mw=bus.number("gl", 0), shunt_mvar=bus.number("bl", 0),
        max_voltage_pu=bus.number("nvhi", math.nan), min_voltage_pu=bus.number("nvlo", math.nan),
    )  # fmt: skip


def _load(grid: Builder, load: Record) -> None:
    """Constant-power, constant-current and constant-admittance parts count at 1 per unit."""
    pl, ql, ip, iq, yp, yq = (load.number(field, 0) for field in ("pl", "ql", "ip", "iq", "yp", "yq"))
    power = complex(pl + ip + yp, ql + iq - yq)  # YQ is negative for an inductive load
    if load.whole("dgenm", 0):
        power -= complex(load.number("dgenp", 0), load.number("dgenq", 0))
    power *= load.in_service
    grid.add_load(load.place, load.bus("ibus"), power.real, power.imag)


def _induction_machine(grid: Builder, machine: Record) -> None:
    if machine.in_service:
        grid.add_load(machine.place, machine.bus("ibus"), machine.number("pset", 0))
        grid.note("Induction machines count as loads of their set power, at buses", machine.bus("ibus"))


def _shunt(grid: Builder, shunt: Record) -> None:
    if shunt.in_service:
        mvar = shunt.number("bl", 0) + shunt.number("binit", 0)
        grid.add_shunt(shunt.place, shunt.bus("ibus"), shunt.number("gl", 0), mvar)


def _generator(grid: Builder, unit: Record) -> None:
    bus = unit.bus("ibus")
    name = f"{bus}:{unit.text('machid', '1')}"
    grid.add_generator(
        unit.place, bus, name=name, in_service=unit.in_service, voltage_pu=unit.number("vs", 1),
        output_mw=unit.number("pg", 0), max_mw=unit.number("pt", 9999), min_mw=unit.number("pb", -9999),
        output_mvar=unit.number("qg", 0), max_mvar=unit.number("qt", 9999), min_mvar=unit.number("qb", -9999),
    )  # fmt: skip
    if unit.in_service and grid.bus(unit.place, bus)["kind"] == LOAD_BUS:
        grid.note("Generators on type 1 buses are counted as in service", name)


def _line(grid: Builder, line: Record) -> None:
    start, end = line.bus("ibus"), line.bus("jbus")
    grid.add_branch(
        line.place, start, end, circuit=line.text("ckt", "1"), name=line.text("name"), in_service=line.in_service,
        resistance_pu=line.number("rpu", 0), reactance_pu=line.number("xpu"), charging_pu=line.number("bpu", 0),
        **ratings(line, "rate"),
    )  # fmt: skip
    for bus, side in ((start, "i"), (end, "j")) if line.in_service else ():
        grid.add_shunt(line.place, bus, *(grid.base_mva * line.number(part + side, 0) for part in "gb"))


def _line_commutated_link(grid: Builder, link: Record) -> None:
    mode = link.code("mdc", 0, 2)
    # The sign says at which end the power is set. It always runs from rectifier to inverter.
    mw = abs(link.number("setvl")) * (link.number("vschd") / 1000 if mode == 2 else 1)
    ends = link.bus("ipr"), link.bus("ipi")
    grid.add_link(link.place, *ends, name=link.text("name"), in_service=mode != 0, schedule_mw=mw, max_mw=mw)


def _voltage_source_link(grid: Builder, link: Record) -> None:
    kinds = [link.code(f"type{end}", 0, 2) for end in (1, 2)]
    # The converter of type 2 sets the power, counted positive into its own ac bus.
    sent = -link.number("dcset1") if kinds[0] == 2 else link.number("dcset2") if kinds[1] == 2 else 0.0
    most = min((mva for end in (1, 2) if (mva := link.number(f"smax{end}", 0)) > 0), default=abs(sent))
    grid.add_link(
        link.place, link.bus("ibus1"), link.bus("ibus2"), name=link.text("name"),
        in_service=link.code("mdc", 1, 1) == 1 and all(kinds), schedule_mw=sent, min_mw=-most, max_mw=most,
    )  # fmt: skip


def _place_buses(grid: Builder, sections: Sections) -> None:
    sites = {site.whole("isub"): (site.number("long", 0), site.number("lati", 0)) for site in sections["sub"]}
    for node in sections["subnode"]:
        x, y = sites.get(node.whole("isub"), (0, 0))
        if x or y:
            grid.bus(node.place, node.bus("ibus")).update(x=x, y=y)


def _note_unmodelled(grid: Builder, sections: Sections) -> None:
    for link in sections["ntermdc"]:
        if link.whole("mdc", 0):
            grid.note("Multi-terminal HVDC is not modelled, so these carry nothing", link.text("name"))
    for device in sections["facts"]:
        if device.whole("mode", 1) and device.bus("jbus", 0):
            grid.note("Series FACTS devices are not modelled, so these carry nothing", device.text("name"))
    for device in sections["gne"]:
        grid.note("GNE devices are not modelled", device.text("name"))
    for switch in sections["subswd"]:
        if not switch.whole("stat", 1):
            grid.note("Buses are taken as listed, whatever these open substation switches do", switch.text("name"))
