from rich.console import Console

from gridshed.render.terminal.parts import mw, say
from gridshed.render.terminal.planning import MORE_TIME, Terms, scoped_title
from gridshed.studies.margin import MarginResult


def show(out: Console, result: MarginResult) -> None:
    terms = Terms(result)
    scoped_title(out, result)
    target = f"{mw(result.target_mw)} {terms.unit}"
    if result.lower_k is None:
        say(out, f"No number of outages forces {target}, {result.status}.")
        say(out, f"None sheds more than {mw(result.ceiling_mw)} {terms.unit}.")
        return
    fewest = f"{result.lower_k} to {result.k}" if result.k != result.lower_k else str(result.k)
    if result.k is None:
        fewest = f"at least {result.lower_k}, if any number does"
    say(out, f"Fewest outages that force {target}: {fewest}, {result.status}")
    if result.k is not None:
        say(out, f"Lost: {terms.of(result)}")
        say(out, f"Shed: {terms.amount(result.shed_mw, result.unweighted_mw)}")
    if result.status == "stopped":
        say(out, MORE_TIME)
