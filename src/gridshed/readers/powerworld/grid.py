"""A whole case in an auxiliary file as a `Network`. Lines are numbered in the file's order."""

import math
from collections import defaultdict
from functools import partial

from gridshed.errors import InputError
from gridshed.grid.network import ISOLATED_BUS, LOAD_BUS, REFERENCE_BUS, VOLTAGE_BUS, Network
from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.operating_point import without_dead_parts
from gridshed.readers.powerworld.records import Record, records
from gridshed.readers.raw_input.source import Source

_FROM, _TO, _CIRCUIT = "BusNumFrom BusNum", "BusNumTo BusNum:1", "Circuit LineCircuit"
_KEYS = {
    "substation": ("Number SubNum",),
    "bus": ("Number BusNum",),
    "load": ("BusNum", "ID LoadID"),
    "shunt": ("BusNum", "ID ShuntID"),
    "gen": ("BusNum", "ID GenID"),
    "branch": (_FROM, _TO, _CIRCUIT),
}
"""Several blocks may each give some fields of one object, which these identify."""
_HVDC = ("dctransmissionline", "vscdcline", "mtdcrecord")
_NOT_READ = {
    "lineshunt": "Line shunts are left out",
    "multisectionline": "Multi-section lines fail section by section",
    "script": "SCRIPT blocks are not run",
}


def read(source: Source) -> Network:
    objects = _objects(source)
    if not objects["bus"]:
        raise InputError(f"{source.name} has no Bus records, so it holds no grid. Export the complete case.")
    for link in (record for kind in _HVDC for record in objects[kind]):
        raise link.error("HVDC is not read from an auxiliary file. Export the case as RAW.")
    options = {each.text("Option VariableName").lower(): each for each in objects["sim_solution_options_value"]}
    grid = Builder(source.name, options["mvabase"].number("Value ValueField") if "mvabase" in options else 100.0)
    if "mvabase" not in options:
        grid.warnings.append("No MVABase is given, so per-unit values are taken to be on 100 MVA.")
    sites = {site.text("Number SubNum"): site for site in objects["substation"]}
    adders = {"bus": partial(_bus, sites=sites), "load": _load, "shunt": _shunt, "gen": _generator, "branch": _branch}
    for kind, add in adders.items():
        for record in objects[kind]:
            with grid.faults.collecting():
                add(grid, record)  # type: ignore[operator]
        if kind == "bus":
            grid.faults.raise_any()  # or everything on a faulty bus would be reported too
    _join_windings(grid, objects["3wxformer"])
    for kind, message in _NOT_READ.items():
        for record in objects[kind]:
            grid.note(message, record.place)
    return without_dead_parts(grid)


def _objects(source: Source) -> dict[str, list[Record]]:
    found: dict[str, dict[object, Record]] = defaultdict(dict)
    for count, record in enumerate(records(source.text(), source.name)):
        kind = "branch" if record.kind == "transformer" else record.kind
        key = tuple(record.text(names).upper() for names in _KEYS.get(kind, ()))
        found[kind].setdefault(key if key and key[0] else count, record).values.update(record.values)
    return defaultdict(list, {kind: list(by_key.values()) for kind, by_key in found.items()})


def _bus(grid: Builder, bus: Record, sites: dict[str, Record]) -> None:
    number, site_number = bus.whole("Number BusNum"), bus.text("SubNumber SubNum")
    site = sites.get(site_number)
    kind = REFERENCE_BUS if bus.flag("Slack BusSlack", bus.text("Type BusCat").lower() == "slack") else LOAD_BUS
    grid.add_bus(
        bus.place, number, name=bus.text("Name BusName"), base_kv=bus.number("NomkV BusNomVolt", 0),
        kind=kind if bus.flag("Status BusStatus", True) else ISOLATED_BUS, area=bus.whole("AreaNumber AreaNum", 1),
        zone=bus.text("ZoneNumber ZoneNum"), owner=bus.text("OwnerNumber OwnerNum"),
        voltage_pu=bus.number("Vpu BusPUVolt", 1), angle_deg=bus.number("Vangle BusAngle", 0),
        shunt_mw=bus.number("NomG BusG:1", 0), shunt_mvar=bus.number("NomB BusB:1", 0),
        x=bus.number("Longitude", site.number("Longitude", math.nan) if site else math.nan),
        y=bus.number("Latitude", site.number("Latitude", math.nan) if site else math.nan),
    )  # fmt: skip
    if site_number not in ("", "0"):
        grid.put_in_substation(bus.place, number, site_number, site.text("Name SubName") if site else "")


def _load(grid: Builder, load: Record) -> None:
    """Constant-power, constant-current and constant-impedance parts count at 1 per unit."""
    mw = load.number("SMW LoadSMW LoadMW MW") + load.number("IMW LoadIMW", 0) + load.number("ZMW LoadZMW", 0)
    mvar = sum(load.number(names, 0) for names in ("SMvar LoadSMVR LoadMVR Mvar", "IMvar LoadIMVR", "ZMvar LoadZMVR"))
    if load.flag("DistStatus", False):
        mw, mvar = mw - load.number("DistMWInput", 0), mvar - load.number("DistMvarInput", 0)
    bus, load_id, is_on = load.whole("BusNum"), load.text("ID LoadID") or "1", load.flag("Status LoadStatus", True)
    grid.add_load(load.place, bus, mw * is_on, mvar * is_on, name=f"{bus}:{load_id}", load_id=load_id)


def _shunt(grid: Builder, shunt: Record) -> None:
    if shunt.flag("Status SSStatus ShuntStatus", True):
        mw, mvar = shunt.number("MWNom SSNMW ShuntMW", 0), shunt.number("MvarNom SSNMVR ShuntMVR", 0)
        grid.add_shunt(shunt.place, shunt.whole("BusNum"), mw, mvar)


def _generator(grid: Builder, unit: Record) -> None:
    number, machine_id, is_on = unit.whole("BusNum"), unit.text("ID GenID") or "1", unit.flag("Status GenStatus", True)
    grid.add_generator(
        unit.place, number, name=f"{number}:{machine_id}", machine_id=machine_id, in_service=is_on,
        output_mw=unit.number("MWSetPoint GenMWSetPoint MW GenMW"), voltage_pu=unit.number("VoltSet GenVoltSet", 1),
        max_mw=unit.number("MWMax GenMWMax", math.nan), min_mw=unit.number("MWMin GenMWMin", 0),
        output_mvar=unit.number("MvarSetPoint GenMvrSetPoint Mvar GenMVR", 0),
        max_mvar=unit.number("MvarMax GenMVRMax", math.nan), min_mvar=unit.number("MvarMin GenMVRMin", math.nan),
    )  # fmt: skip
    if is_on:
        bus = grid.bus(unit.place, number)
        bus["kind"] = max(bus["kind"], VOLTAGE_BUS)


def _branch(grid: Builder, branch: Record) -> None:
    start, end = branch.whole(_FROM), branch.whole(_TO)
    if branch.flag("ByPass SeriesCapStatus", False):
        series: Row = {"reactance_pu": 0.0}
    elif branch.text("Xxfbase LineX:1"):
        series = _from_own_base(grid, branch, *(grid.bus(branch.place, bus)["base_kv"] for bus in (start, end)))
    else:
        series = {
            "resistance_pu": branch.number("R LineR", 0), "reactance_pu": branch.number("X LineX"),
            "charging_pu": branch.number("B LineC", 0), "tap": branch.number("Tap LineTap LineXFRatio", 1) or 1.0,
        }  # fmt: skip
    grid.add_branch(
        branch.place, start, end, circuit=branch.text(_CIRCUIT) or "1", **series,
        in_service=branch.flag("Status LineStatus", True), shift_deg=branch.number("Phase LinePhase", 0),
        rate_a_mw=branch.number("LimitMVAA LineAMVA", 0), rate_b_mw=branch.number("LimitMVAB LineAMVA:1 LineBMVA", 0),
        rate_c_mw=branch.number("LimitMVAC LineAMVA:2 LineCMVA", 0),
    )  # fmt: skip
    if branch.whole("ImpCorrTable XFTableNum", 0):
        grid.note("Impedance correction tables are not applied", f"{start}-{end}")


def _from_own_base(grid: Builder, transformer: Record, from_kv: float, to_kv: float) -> Row:
    """The variable tap adds to the from side's fixed one. Moving the to side's ratio there scales the impedance."""

    def nominal(names: str, bus_kv: float) -> float:
        return (transformer.number(names, 0) or bus_kv) / bus_kv if bus_kv else 1.0

    from_tap = transformer.number("TapFixedFrom XFFixedTap", 1) + transformer.number("Tapxfbase LineTap:1", 1) - 1
    to_ratio = transformer.number("TapFixedTo XFFixedTap:1", 1) * nominal("XFNomkVbaseTo XFNominalKV:1", to_kv)
    own_mva = transformer.number("XFMVABase", grid.base_mva)
    if not (1e-6 < to_ratio < 1e6 and 1e-6 < own_mva < 1e12):
        raise transformer.error("the transformer's MVA base or fixed tap is out of range. Correct it.")
    scale = grid.base_mva / own_mva * to_ratio**2
    return {
        "resistance_pu": transformer.number("Rxfbase LineR:1", 0) * scale,
        "reactance_pu": transformer.number("Xxfbase LineX:1") * scale,
        "charging_pu": transformer.number("Bxfbase LineC:1", 0) / scale,
        "tap": from_tap * nominal("XFNomkVbaseFrom XFNominalKV", from_kv) / to_ratio,
    }


def _join_windings(grid: Builder, transformers: list[Record]) -> None:
    """A complete case lists each winding as a branch to a star bus."""
    leaving: dict[tuple[int, str], dict[int, Row]] = defaultdict(dict)
    for row in grid.branches if transformers else ():
        leaving[row["from_bus"], row["circuit"]][row["to_bus"]] = row
    for transformer in transformers:
        sides = ("BusNumPri BusNum3W", "BusNumSec BusNum3W:1", "BusNumTer BusNum3W:2")
        ends = [leaving[transformer.whole(side), transformer.text(_CIRCUIT) or "1"] for side in sides]
        stars = set(ends[0]).intersection(*ends[1:])
        if len(stars) != 1:
            raise transformer.error("this transformer's three windings are not listed. Export the case as RAW.")
        grid.fail_together([end[star] for star in stars for end in ends])
