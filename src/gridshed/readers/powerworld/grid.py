"""A whole case in an auxiliary file as a `Network`. Lines are numbered in the file's order."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

from gridshed.errors import InputError
from gridshed.grid.network import ISOLATED_BUS, LOAD_BUS, REFERENCE_BUS, VOLTAGE_BUS, Network
from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.operating_point import without_dead_parts
from gridshed.readers.powerworld.objects import CIRCUIT, FROM, LABELS, SIDES, TO, Objects
from gridshed.readers.powerworld.records import Record, split, unquoted
from gridshed.readers.raw_input.source import Source

Joining = dict[int, dict[int, list[Row]]]
"""The branches between two buses, whichever comes first."""
_HVDC = ("dctransmissionline", "vscdcline", "mtdcrecord")
_OWN_BASE, _SYSTEM_BASE = "Xxfbase LineX:1", "X LineX Tap LineTap LineXFRatio"
_OWN_TAP = "Tapxfbase LineTap:1"


def read(source: Source) -> Network:
    objects = Objects(source)
    if not objects["bus"]:
        raise InputError(f"{source.name} has no Bus records, so it holds no grid. Export the complete case.")
    for link in (record for kind in _HVDC for record in objects[kind]):
        raise link.error("HVDC is not read from an auxiliary file. Export the case as RAW.")
    bases = [(each.line, each.number("MVABase")) for each in objects["sim_solution_options"] if each.text("MVABase")]
    for option in objects["sim_solution_options_value"]:
        if option.text("Option VariableName").lower() == "mvabase":
            bases.append((option.line, option.number("Value ValueField")))
    grid = Builder(source.name, max(bases)[1] if bases else 100.0)
    if not bases:
        grid.warnings.append("No MVABase is given, so per-unit values are taken to be on 100 MVA.")

    def add_each(kind: str, add: Callable[[Builder, Record], None]) -> None:
        for record in objects[kind]:
            with grid.faults.collecting():
                add(grid, record)

    add_each("bus", partial(_bus, sites={site.text("Number"): site for site in objects["substation"]}))
    grid.faults.raise_any()  # or everything on a faulty bus would be reported too
    add_each("load", _load)
    add_each("shunt", _shunt)
    add_each("gen", _generator)
    add_each("branch", _branch)
    joining: Joining = defaultdict(lambda: defaultdict(list))
    for row in grid.branches:
        joining[row["from_bus"]][row["to_bus"]].append(row)
        joining[row["to_bus"]][row["from_bus"]].append(row)
    add_each("3wxformer", partial(_join_windings, joining=joining))
    add_each("multisectionline", partial(_join_sections, joining=joining, objects=objects))
    shunts = (each for each in objects["lineshunt"] if each.flag("Status SSStatus ShuntStatus", True))
    return replace(
        without_dead_parts(grid), unread_reactive=tuple(f"the line shunt on {each.place}" for each in shunts)
    )


def _bus(grid: Builder, bus: Record, sites: dict[str, Record]) -> None:
    number, site_number = bus.whole("Number BusNum"), bus.text("SubNumber SubNum")
    site = sites.get(site_number)
    kind = REFERENCE_BUS if bus.flag("Slack BusSlack", bus.text("Type BusCat").lower() == "slack") else LOAD_BUS
    grid.add_bus(
        bus.place, number, name=bus.text("Name BusName"), base_kv=bus.number("NomkV BusNomVolt", 0),
        kind=kind if bus.flag("Status BusStatus", True) else ISOLATED_BUS, area=bus.whole("AreaNumber AreaNum", 1),
        zone=bus.text("ZoneNumber ZoneNum"), owner=bus.text("OwnerNumber OwnerNum"), model_id=bus.text(LABELS),
        voltage_pu=bus.number("Vpu BusPUVolt", 1), angle_deg=bus.number("Vangle BusAngle", 0),
        shunt_mw=bus.number("NomG BusG:1", 0), shunt_mvar=bus.number("NomB BusB:1", 0),
        x=bus.number("Longitude", site.number("Longitude", math.nan) if site else math.nan),
        y=bus.number("Latitude", site.number("Latitude", math.nan) if site else math.nan),
    )  # fmt: skip
    if site_number not in ("", "0"):
        grid.put_in_substation(bus.place, number, site_number, site.text("Name SubName") if site else "")


def _load(grid: Builder, load: Record) -> None:
    """Constant-power, constant-current and constant-impedance parts count at 1 per unit."""
    mw, mvar = _whole_load(load, "MW", "MW", None), _whole_load(load, "Mvar", "MVR", 0)
    if load.flag("DistStatus", False):
        mw, mvar = mw - load.number("DistMWInput", 0), mvar - load.number("DistMvarInput", 0)
    bus, load_id, is_on = load.whole("BusNum"), load.text("ID LoadID") or "1", load.flag("Status LoadStatus", True)
    grid.add_load(
        load.place, bus, mw * is_on, mvar * is_on, name=f"{bus}:{load_id}", load_id=load_id, model_id=load.text(LABELS)
    )


def _whole_load(load: Record, unit: str, old: str, default: float | None) -> float:
    """The field for the whole, which is a result, counts only where no constant-power part is as recent."""
    names = f"S{unit} LoadS{old} Load{old} {unit}"
    parts = "IZ" if load.latest(names)[1].removeprefix("load").startswith("s") else ""
    return sum((load.number(f"{part}{unit} Load{part}{old}", 0) for part in parts), load.number(names, default))


def _shunt(grid: Builder, shunt: Record) -> None:
    if shunt.flag("Status SSStatus ShuntStatus", True):
        mw, mvar = shunt.number("MWNom SSNMW ShuntMW", 0), shunt.number("MvarNom SSNMVR ShuntMVR", 0)
        grid.add_shunt(shunt.place, shunt.whole("BusNum"), mw, mvar)


def _generator(grid: Builder, unit: Record) -> None:
    number, machine_id, is_on = unit.whole("BusNum"), unit.text("ID GenID") or "1", unit.flag("Status GenStatus", True)
    grid.add_generator(
        unit.place, number, name=f"{number}:{machine_id}", machine_id=machine_id, in_service=is_on,
        model_id=unit.text(LABELS),
        output_mw=unit.number("MWSetPoint GenMWSetPoint MW GenMW"), voltage_pu=unit.number("VoltSet GenVoltSet", 1),
        max_mw=unit.number("MWMax GenMWMax", math.nan), min_mw=unit.number("MWMin GenMWMin", 0),
        output_mvar=unit.number("MvarSetPoint GenMvrSetPoint Mvar GenMVR", 0),
        max_mvar=unit.number("MvarMax GenMVRMax", math.nan), min_mvar=unit.number("MvarMin GenMVRMin", math.nan),
    )  # fmt: skip
    if is_on:
        bus = grid.bus(unit.place, number)
        bus["kind"] = max(bus["kind"], VOLTAGE_BUS)


def _branch(grid: Builder, branch: Record) -> None:
    start, end = branch.whole(FROM), branch.whole(TO)
    own_base, system_base = (branch.latest(names)[0] for names in (_OWN_BASE, _SYSTEM_BASE))
    if system_base > own_base >= 0 or (own_base < 0 <= system_base < branch.latest(_OWN_TAP)[0]):
        raise branch.error("a later block changes this transformer on another base. Give its values on one.")
    if branch.flag("ByPass SeriesCapStatus", False):
        series: Row = {"reactance_pu": 0.0}
    elif own_base >= 0:
        series = _from_own_base(grid, branch, *(grid.bus(branch.place, bus)["base_kv"] for bus in (start, end)))
    else:
        series = {
            "resistance_pu": branch.number("R LineR", 0), "reactance_pu": branch.number("X LineX"),
            "charging_pu": branch.number("B LineC", 0), "tap": branch.number("Tap LineTap LineXFRatio", 1) or 1.0,
        }  # fmt: skip
    grid.add_branch(
        branch.place, start, end, circuit=branch.text(CIRCUIT) or "1", **series, model_id=branch.text(LABELS),
        device_type="breaker" * (branch.text("BranchDeviceType").lower() == "breaker"),
        in_service=branch.flag("Status LineStatus", True), shift_deg=branch.number("Phase LinePhase", 0),
        rate_a_mw=branch.number("LimitMVAA LineAMVA", 0), rate_b_mw=branch.number("LimitMVAB LineAMVA:1 LineBMVA", 0),
        rate_c_mw=branch.number("LimitMVAC LineAMVA:2 LineCMVA", 0),
    )  # fmt: skip
    if branch.whole("ImpCorrTable XFTableNum", 0) and grid.branches[-1]["in_service"]:
        raise branch.error("impedance correction tables are not read from an auxiliary file. Export the case as RAW.")


def _from_own_base(grid: Builder, transformer: Record, from_kv: float, to_kv: float) -> Row:
    """The variable tap adds to the from side's fixed one. Moving the to side's ratio there scales the impedance."""

    def nominal(names: str, bus_kv: float) -> float:
        return (transformer.number(names, 0) or bus_kv) / bus_kv if bus_kv else 1.0

    from_tap = transformer.number("TapFixedFrom XFFixedTap", 1) + transformer.number(_OWN_TAP, 1) - 1
    to_ratio = transformer.number("TapFixedTo XFFixedTap:1", 1) * nominal("XFNomkVbaseTo XFNominalKV:1", to_kv)
    own_mva = transformer.number("XFMVABase", grid.base_mva)
    if not (1e-6 < to_ratio < 1e6 and 1e-6 < own_mva < 1e12):
        raise transformer.error("the transformer's MVA base or fixed tap is out of range. Correct it.")
    scale = grid.base_mva / own_mva * to_ratio**2
    return {
        "resistance_pu": transformer.number("Rxfbase LineR:1", 0) * scale,
        "reactance_pu": transformer.number(_OWN_BASE) * scale,
        "charging_pu": transformer.number("Bxfbase LineC:1", 0) / scale,
        "tap": from_tap * nominal("XFNomkVbaseFrom XFNominalKV", from_kv) / to_ratio,
    }


def _join_windings(grid: Builder, transformer: Record, joining: Joining) -> None:
    """A complete case lists each winding as a branch to a star bus."""
    circuit, buses = transformer.text(CIRCUIT) or "1", [transformer.whole(side) for side in SIDES]
    ends = [
        {
            row["to_bus"]: row
            for rows in joining[bus].values()
            for row in rows
            if (row["from_bus"], row["circuit"]) == (bus, circuit)
        }
        for bus in buses
    ]
    stars = set(ends[0]).intersection(*ends[1:])
    if len(stars) != 1:
        raise transformer.error("this transformer's three windings are not listed. Export the case as RAW.")
    _join(grid, transformer, [end[star] for star in stars for end in ends])


def _join_sections(grid: Builder, line: Record, joining: Joining, objects: Objects) -> None:
    """Its sections are listed as ordinary branches, but have no breakers between them."""
    dummies = [
        objects.bus_number(unquoted(bus), line) for _, text in line.subdata.get("bus", ()) for bus in split(text)
    ]
    found = [joining[one][other] for one, other in pairwise([line.whole(FROM), *dummies, line.whole(TO)])]
    if not dummies or any(len(rows) != 1 or rows[0].get("device") for rows in found):
        raise line.error("this multi-section line's Bus subdata follows no chain of branches. Correct or remove it.")
    _join(grid, line, [rows[0] for rows in found])


def _join(grid: Builder, whole: Record, rows: list[Row]) -> None:
    grid.fail_together(rows)
    for row in rows:
        row["model_id"] = ",".join(filter(None, (row["model_id"], whole.text(LABELS))))
        row["in_service"] &= whole.text("Status MSLineStatus").upper() != "OPEN"
