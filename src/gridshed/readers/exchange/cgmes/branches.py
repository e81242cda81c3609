"""Line segments, series compensators, two-winding and then three-winding transformers, and equivalent branches.

Transformers are in the order of their ids. Whatever ends outside the model's own buses comes last.
"""

from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.cgmes.limits import flow_limits
from gridshed.readers.exchange.cgmes.model import Model, Resource
from gridshed.readers.exchange.cgmes.taps import Step, at_taps
from gridshed.readers.exchange.cgmes.topology import End, Topology, terminals_of
from gridshed.readers.exchange.quantities import BASE_MVA
from gridshed.readers.exchange.ratings import tightest

LINES = ("ACLineSegment", "SeriesCompensator", "EquivalentBranch")


def add_branches(grid: Builder, topology: Topology, model: Model) -> None:
    transformers = sorted(model.of_kind("PowerTransformer"), key=lambda each: (len(_windings(each)), each.id))
    branches = [
        (each, ordered_terminals(each))
        for each in (*model.of_kind(*LINES[:2]), *transformers, *model.of_kind(LINES[2]))
    ]
    branches.sort(key=lambda pair: pair[0].kind == LINES[2] or not all(map(topology.is_placed, pair[1])))
    for branch, terminals in branches:
        with grid.faults.collecting():
            ends = [end for terminal in terminals if (end := topology.end(terminal))]
            if len(ends) < max(len(terminals), 2):
                grid.note("Lines and transformers with an end on no node are left out", branch.name)
            elif len(ends) > (2 if branch.kind in LINES else 3):
                raise branch.error(f"it has {len(ends)} ends, which is not modelled. Split it, and export again.")
            elif branch.kind in LINES:
                _add_line(grid, topology, branch, *ends)
            elif len(ends) == 2:
                _add_two_winding(grid, branch, *ends)
            else:
                _add_three_winding(grid, branch, ends)


def _windings(transformer: Resource) -> list[Resource]:
    windings = transformer.referrers("PowerTransformerEnd.PowerTransformer")
    return sorted(windings, key=lambda winding: winding.number("TransformerEnd.endNumber", 1))


def ordered_terminals(branch: Resource) -> list[Resource]:
    if branch.kind != "PowerTransformer":
        return terminals_of(branch)
    terminals = [terminal for winding in _windings(branch) if (terminal := winding.linked("TransformerEnd.Terminal"))]
    if len(terminals) < len(_windings(branch)):
        raise branch.error("one of its ends has no terminal. Add it, or export the case again.")
    return terminals


def _add_line(grid: Builder, topology: Topology, line: Resource, start: End, end: End) -> None:
    """Between buses of different nominal voltage, the change of base acts as a ratio.

    An equivalent branch within the model stands for transformers too: it has no ratio, and ohms at its own voltage.
    """
    kv, ratio = start.kv, start.kv / end.kv
    if line.kind == "EquivalentBranch" and ratio != 1 and topology.boundary_buses.isdisjoint((start.bus, end.bus)):
        base = line.linked("ConductingEquipment.BaseVoltage")
        kv, ratio = base.scale("BaseVoltage.nominalVoltage") if base else kv, 1.0
    ohms = kv * kv / BASE_MVA
    r, x = line.number(f"{line.kind}.r", 0) / ohms, line.number(f"{line.kind}.x") / ohms
    if line.number("EquivalentBranch.x21", 0) not in (0, line.number(f"{line.kind}.x")):
        raise line.error("its reactance differs by direction, which is not modelled. Make x21 equal to x.")
    b = line.number("ACLineSegment.bch", 0) / (BASE_MVA / (kv * kv))
    limits = (each for at in (start, end) for holder in (at.terminal, line) for each in flow_limits(holder, at.kv))
    _add(grid, line, start, end, _between(Step(), Step(ratio), r, x, b) | tightest(limits))


def _add_two_winding(grid: Builder, transformer: Resource, start: End, end: End) -> None:
    windings = _windings(transformer)
    first, second = (_per_unit(winding, at) for winding, at in zip(windings, (start, end), strict=True))
    r, x, b = (one + other for one, other in zip(first, second, strict=True))
    steps = [_step(grid, winding, at, x) for winding, at in zip(windings, (start, end), strict=True)]
    # A limit on the whole transformer names no side, and a current means little without one: it is the first's.
    holders = (start.terminal, start.kv), (end.terminal, end.kv), (transformer, start.kv)
    ratings = tightest(each for holder, kv in holders for each in flow_limits(holder, kv))
    _add(grid, transformer, start, end, _between(steps[0], steps[1], r, x, b) | ratings)


def _add_three_winding(grid: Builder, transformer: Resource, ends: list[End]) -> None:
    legs = []
    for winding, end in zip(_windings(transformer), ends, strict=True):
        r, x, _ = _per_unit(winding, end)
        holders = [end.terminal, *[transformer] * (end is ends[0])]
        ratings = tightest(each for holder in holders for each in flow_limits(holder, end.kv))
        columns = _between(_step(grid, winding, end, x), Step(), r, x, 0.0)
        legs.append(columns | ratings | {"from_bus": end.bus, "in_service": end.connected, "model_id": transformer.id})
    grid.add_three_winding(transformer.name, transformer.name, legs)


def _rated_kv(winding: Resource, end: End) -> float:
    key = "PowerTransformerEnd.ratedU"
    return winding.scale(key) if winding.number(key, 0) else end.kv


def _per_unit(winding: Resource, end: End) -> tuple[float, float, float]:
    """Resistance, reactance and susceptance, on the winding's rated voltage."""
    kv = _rated_kv(winding, end)
    r, x, b = (winding.number(f"PowerTransformerEnd.{part}", 0) for part in "rxb")
    return r / (kv * kv / BASE_MVA), x / (kv * kv / BASE_MVA), b * (kv * kv / BASE_MVA)


def _step(grid: Builder, winding: Resource, end: End, whole_x_pu: float) -> Step:
    kv = _rated_kv(winding, end)
    return at_taps(grid, winding, kv / end.kv, whole_x_pu * kv * kv / BASE_MVA)


def _between(first: Step, second: Step, r: float, x: float, b: float) -> Row:
    """The impedance lies between two ideal transformers. Moving the second to the from side scales it."""
    return {
        "tap": first.ratio / second.ratio,
        "shift_deg": first.shift_deg - second.shift_deg,
        "resistance_pu": r * (second.ratio**2 * first.on_r * second.on_r),
        "reactance_pu": x * (second.ratio**2 * first.on_x * second.on_x),
        "charging_pu": b / second.ratio**2,
    }


def _add(grid: Builder, branch: Resource, start: End, end: End, columns: Row) -> None:
    in_service = start.connected and end.connected
    grid.add_branch(
        branch.name, start.bus, end.bus, name=branch.name, model_id=branch.id, in_service=in_service, **columns
    )
