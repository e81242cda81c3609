from rich.console import Console

from gridshed.render.terminal.parts import duration, line_list, mw, percent, say, table, title
from gridshed.studies.worst import WorstResult


def show(out: Console, result: WorstResult) -> None:
    title(out, result, result.load_mw)
    rows = (
        (
            row.k,
            mw(row.shed_mw),
            percent(row.shed_mw, result.load_mw),
            row.status,
            "" if row.status == "proven" else f"{mw(row.lower_mw)} to {mw(row.upper_mw)}",
            line_list(row.lines, result.line_details) or "none",
        )
        for row in result.results
    )
    table(out, "", ("k", "Shed MW", "Of load", "<Status", "Bounds MW", "<Lines lost"), rows)
    stopped = next((row for row in result.results if row.status == "stopped"), None)
    if stopped:
        rest = f"; the rest needs roughly {duration(stopped.seconds_needed)}" if stopped.seconds_needed else ""
        out.print()
        say(out, f"At k = {stopped.k}, {stopped.share_cleared:.2%} of the sets were cleared{rest}.")
        say(out, "Raise --time-limit, or use 0 for no limit.")
