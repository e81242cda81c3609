from rich.console import Console

from gridshed.errors import listing
from gridshed.render.terminal.parts import MOST_ROWS, mw, say, table, title
from gridshed.render.terminal.planning import Terms, show_ranking
from gridshed.studies.shed import Island, LineFlow, ShedResult


def show(out: Console, result: ShedResult) -> None:
    terms = Terms(result)
    title(out, result, result.load_mw)
    say(out, f"Out: {terms.lost(result.lines, result.generators) or 'nothing'}")
    bounds = "" if result.status == "proven" else f", between {mw(result.lower_mw)} and {mw(result.upper_mw)} MW"
    say(out, f"Least shed: {terms.amount(result.shed_mw, result.unweighted_mw)}, {result.status}{bounds}")
    if result.ranking:
        show_ranking(out, terms, "The listed outages, worst first", result.ranking, result.participation, 2 * MOST_ROWS)
        return

    if result.losses_mw is not None:
        say(out, f"Losses in the lines: {mw(result.losses_mw)} MW")
    if len(result.islands) > 1 or any(island.state not in (None, "energised") for island in result.islands):
        rows = ((listing(i.buses), mw(i.load_mw), mw(i.capacity_mw), mw(i.shed_mw), _state(i)) for i in result.islands)
        table(out, "Islands", ("<Buses", "Load MW", "Available MW", "Shed MW", "<State"), rows, MOST_ROWS)
    buses = ((bus.bus, bus.name, mw(bus.load_mw), mw(bus.shed_mw)) for bus in result.shed_by_bus)
    table(out, "Load shed", ("Bus", "<Name", "Load MW", "Shed MW"), buses, MOST_ROWS)
    for heading, sign in (("Units backed down", 1), ("Units raised", -1)):
        moves = sorted((sign * (u.output_mw - u.scheduled_mw), u.generator, u) for u in result.units)
        units = (
            (u.generator, u.bus, u.name, mw(u.scheduled_mw), mw(u.output_mw)) for move, _, u in moves if move < -0.005
        )
        table(out, heading, ("Unit", "Bus", "<Name", "Scheduled MW", "Output MW"), units, MOST_ROWS)
    if result.settings.model == "ac":
        _show_ac_limits(out, result)
        return
    binding = ((f.line, f.label, f.name, mw(f.flow_mw), mw(f.limit_mw)) for f in result.flows if f.binding)
    table(out, "Lines at their limit", ("Line", "<Buses", "<Name", "Flow MW", "Limit MW"), binding, MOST_ROWS)


def _state(island: Island) -> str:
    return f"blacked out: {island.state}" if (island.state or "").startswith("no ") else island.state or ""


def _limit(flow: LineFlow) -> str:
    return "rating" if (flow.loading_percent or 0) > 99.9 else "angle"


def _show_ac_limits(out: Console, result: ShedResult) -> None:
    lines = (
        (f.line, f.label, f.name, mw(f.flow_mw), mw(f.flow_mvar), mw(f.limit_mw) if f.limit_mw else "", _limit(f))
        for f in result.flows
        if f.binding
    )
    headers = ("Line", "<Buses", "<Name", "Flow MW", "Flow Mvar", "Rating MVA", "<Limit")
    table(out, "Lines at their limit", headers, lines, MOST_ROWS)
    lowest_first = sorted(result.voltages, key=lambda bus: round(bus.voltage_pu, 4))
    buses = ((bus.bus, bus.name, f"{bus.voltage_pu:.4f}", bus.limit) for bus in lowest_first if bus.limit)
    table(out, "Voltages at their limit", ("Bus", "<Name", "Per unit", "<Limit"), buses, MOST_ROWS)
    units = (
        (u.generator, u.bus, u.name, mw(u.output_mvar), u.reactive_limit) for u in result.units if u.reactive_limit
    )
    table(out, "Units at their reactive limit", ("Unit", "Bus", "<Name", "Mvar", "<Limit"), units, MOST_ROWS)
    if lowest_first:
        low, high = (f"{bus.voltage_pu:.4f} at bus {bus.bus}" for bus in (lowest_first[0], lowest_first[-1]))
        out.print()
        say(out, f"Voltages run from {low} to {high}.")
