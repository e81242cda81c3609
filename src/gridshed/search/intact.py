"""The intact grid, for studies whose answers are measured from it."""

from gridshed.search.engine import Search
from gridshed.search.judge import Finding


def tightened_intact(search: Search) -> Finding:
    """The search's own solve of it skips the work of closing a non-convex model's gap."""
    intact, clock = search.intact, search.clock.share(0.3)
    if intact.bound == intact.cost or clock.expired:
        return intact
    tight = search.workshop.judge(clock).evaluate((), tighten=True)
    return tight if tight.resolved and tight.cost <= intact.cost else intact
