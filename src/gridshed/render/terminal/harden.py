from rich.console import Console

from gridshed.render.terminal.parts import say, table
from gridshed.render.terminal.planning import MORE_TIME, SHED_HEADERS, STATUS_HEADERS, Terms, scoped_title, status_cells
from gridshed.studies.harden import HardenResult


def show(out: Console, result: HardenResult) -> None:
    terms = Terms(result)
    scoped_title(out, result)
    rows = (
        (
            f"{row.budget:,}",
            f"{row.cost:,}" if "costs" in result.options else "",
            terms.lost(row.protected, row.protected_generators, row.protected_groups) or "nothing",
            *terms.shed_cells(row),
            *status_cells(row),
            terms.of(row),
        )
        for row in result.results
    )
    headers = ("Budget", "Cost", "<Protect", *SHED_HEADERS, *STATUS_HEADERS, "<Worst outage left")
    table(out, f"The best plans against k = {result.k}", headers, rows)
    if any(row.status == "stopped" for row in result.results):
        out.print()
        say(out, "Where stopped, no plan does better than the lower bound, and this one no worse than the upper.")
        say(out, MORE_TIME)
