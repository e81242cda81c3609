"""Closing a non-convex model's gap is costly, so it is done only for the sets that an answer rests on."""

from collections.abc import Iterable
from dataclasses import replace

from gridshed.clock import Clock
from gridshed.search.engine import Search
from gridshed.search.judge import Finding


def merged(first: Finding, second: Finding) -> Finding:
    """The better of each bound, from two solves of one set."""
    better = min(first, second, key=lambda each: (not each.resolved, each.cost))
    return replace(better, bound=min(max(first.bound, second.bound), better.cost))


def tightened(search: Search, findings: Iterable[Finding], clock: Clock) -> list[Finding]:
    def tighten(finding: Finding) -> Finding:
        if finding.bound == finding.cost or clock.expired:
            return finding
        return merged(finding, search.workshop.judge(clock).evaluate(finding.chosen, tighten=True))

    return search.map(tighten, findings)


def tightened_intact(search: Search) -> Finding:
    return tightened(search, [search.intact], search.clock.share(0.3))[0]
