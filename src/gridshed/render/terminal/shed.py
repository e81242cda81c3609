from rich.console import Console

from gridshed.errors import listing
from gridshed.render.terminal.parts import MOST_ROWS, mw, say, table, title
from gridshed.render.terminal.planning import Terms, show_ranking
from gridshed.studies.shed import ShedResult


def show(out: Console, result: ShedResult) -> None:
    terms = Terms(result)
    title(out, result, result.load_mw)
    say(out, f"Out: {terms.lost(result.lines, result.generators) or 'nothing'}")
    bounds = "" if result.status == "proven" else f", between {mw(result.lower_mw)} and {mw(result.upper_mw)} MW"
    say(out, f"Least shed: {terms.amount(result.shed_mw, result.unweighted_mw)}, {result.status}{bounds}")
    if result.ranking:
        show_ranking(out, terms, "The listed outages, worst first", result.ranking, result.participation, 2 * MOST_ROWS)
        return

    if len(result.islands) > 1:
        rows = ((listing(i.buses), mw(i.load_mw), mw(i.capacity_mw), mw(i.shed_mw)) for i in result.islands)
        table(out, "Islands", ("<Buses", "Load MW", "Available MW", "Shed MW"), rows, MOST_ROWS)
    buses = ((bus.bus, bus.name, mw(bus.load_mw), mw(bus.shed_mw)) for bus in result.shed_by_bus)
    table(out, "Load shed", ("Bus", "<Name", "Load MW", "Shed MW"), buses, MOST_ROWS)
    for heading, sign in (("Units backed down", 1), ("Units raised", -1)):
        moves = sorted((sign * (u.output_mw - u.scheduled_mw), u.generator, u) for u in result.units)
        units = (
            (u.generator, u.bus, u.name, mw(u.scheduled_mw), mw(u.output_mw)) for move, _, u in moves if move < -0.005
        )
        table(out, heading, ("Unit", "Bus", "<Name", "Scheduled MW", "Output MW"), units, MOST_ROWS)
    binding = ((f.line, f.label, f.name, mw(f.flow_mw), mw(f.limit_mw)) for f in result.flows if f.binding)
    table(out, "Lines at their limit", ("Line", "<Buses", "<Name", "Flow MW", "Limit MW"), binding, MOST_ROWS)
