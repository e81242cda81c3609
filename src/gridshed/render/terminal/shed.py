from rich.console import Console

from gridshed.errors import listing
from gridshed.render.terminal.parts import MOST_ROWS, line_list, mw, percent, say, table, title
from gridshed.studies.shed import ShedResult


def show(out: Console, result: ShedResult) -> None:
    title(out, result, result.load_mw)
    say(out, f"Out: {line_list(result.lines, result.line_details) or 'nothing'}")
    share = percent(result.shed_mw, result.load_mw)
    amount = "unknown" if result.shed_mw is None else f"{mw(result.shed_mw)} MW" + (f" ({share})" if share else "")
    bounds = "" if result.status == "proven" else f", between {mw(result.lower_mw)} and {mw(result.upper_mw)} MW"
    say(out, f"Least shed: {amount}, {result.status}{bounds}")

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
