from rich.console import Console

from gridshed.render.terminal.parts import mw, percent, say, table, title
from gridshed.studies.palm import PalmCase, PalmResult

WHY_THEY_DIFFER = (
    "PALM's objective is load that it chooses to shed, so it tends to a blackout whatever the lines, while the forced "
    "shed is the least that an operator must shed without them: for the lines that force most, run `gridshed worst`."
)


def show(out: Console, result: PalmResult) -> None:
    title(out, result, result.load_mw)
    headers = ("k", "Objective MW", "Of net load", "Forced MW", "Iterations", "Primal", "Dual", "<Converged", "<Lines")
    rows = (
        (
            row.k,
            mw(row.objective_shed_mw),
            percent(row.objective_shed_mw, result.net_load_mw),
            forced_cell(row),
            f"{row.iterations:,}",
            f"{row.primal_residual:.1e}",
            f"{max(vars(row.dual_residuals).values()):.1e}",
            "yes" if row.converged else "no",
            ", ".join(map(str, row.lines)),
        )
        for row in result.results
    )
    table(out, "", headers, rows)
    lines = ((e.line, e.name, e.from_bus, e.from_type, e.to_bus, e.to_type) for e in result.line_details)
    table(out, "Lines chosen", ("Line", "<Name", "From bus", "<Type", "To bus", "<Type"), lines)
    out.print()
    say(out, WHY_THEY_DIFFER)


def forced_cell(row: PalmCase) -> str:
    if row.forced_shed_mw is None or row.forced_status == "proven":
        return mw(row.forced_shed_mw)
    return f"{mw(row.forced_lower_mw)} to {mw(row.forced_shed_mw)}"
