"""A planner's own contingency list, solved and ranked."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from gridshed.clock import Clock
from gridshed.describe.describer import Describer
from gridshed.describe.figures import cause_fields
from gridshed.describe.megawatts import to_mw
from gridshed.describe.operating_point.overloads import Overloads
from gridshed.describe.ranking import bounds_of, bounds_over_hours
from gridshed.grid.network import EquipmentRows
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress
from gridshed.results.rows.ranking import RankedOutage
from gridshed.scenarios import Scenarios
from gridshed.scope.equipment import Item
from gridshed.scope.failing import Failing
from gridshed.scope.naming import numbers_of
from gridshed.search import strategy
from gridshed.search.proof import Evaluation
from gridshed.search.questions.lists import each_outage


def rank_outages(
    problem: Problem,
    outages: dict[str, Outage],
    clock: Clock,
    workers: int | None,
    progress: Progress,
    loading: Callable[[Outage], float | None] = lambda _: None,
) -> tuple[tuple[RankedOutage, ...], list[str]]:
    """Solve each outage, and return rows that put the worst first and the unsolved last.

    Also return the names of the outages that could be solved only with the phase shifters at neutral.
    """
    distinct = list(dict.fromkeys(outages.values()))
    percent = {outage: None if clock.expired else loading(outage) for outage in distinct}
    solved = dict(zip(distinct, each_outage(problem, distinct, clock, workers, progress), strict=True))

    rows = []
    for rank, name in enumerate(sorted(outages, key=lambda name: _place(solved[outages[name]].evaluation)), 1):
        found = solved[outages[name]]
        row = RankedOutage(
            rank=rank,
            name=name,
            shed_mw=to_mw(problem, found.evaluation.cost) if found.evaluation.resolved else None,
            **cause_fields(problem, found.cut_off, found.shortfall, found.plain),
            **numbers_of(problem, outages[name]),
            groups=(),
            **bounds_of(problem, found.evaluation, found.was_cut_short),
            worst_loading_percent=percent[outages[name]],
        )
        rows.append(row)
    return tuple(rows), [name for name, outage in outages.items() if solved[outage].evaluation.neutral]


def rank_over_hours(
    scenarios: Scenarios, outages: dict[str, Outage], clock: Clock, workers: int | None, progress: Progress
) -> tuple[tuple[RankedOutage, ...], list[str]]:
    """As `rank_outages`, with each at its own worst hour."""
    from gridshed.search.prover import Prover  # these load Numba
    from gridshed.search.questions.worst_hours import worst_hours

    peak, distinct = scenarios.at(scenarios.peak), tuple(dict.fromkeys(outages.values()))
    part = clock.share(strategy.LIST_AT_PEAK_SHARE)
    solved = each_outage(peak, scenarios.outages_in(peak, distinct), part, workers, progress)
    at_peak = [replace(each.evaluation, hour=scenarios.peak) for each in solved]
    with Prover(scenarios, distinct, clock, workers, progress) as prover:
        found, is_whole = worst_hours(prover, at_peak)
    unnamed, none = ("",) * len(distinct), (EquipmentRows(),) * len(distinct)
    describer = Describer(scenarios, Failing(distinct, unnamed, unnamed, none, tuple(map(Item, none))), clock)
    worst, grace = dict(zip(distinct, found, strict=True)), clock.with_grace()
    overloads = lru_cache(1)(lambda hour: Overloads(describer.problem_at(hour)))
    by_hour = sorted(worst, key=lambda outage: worst[outage].hour)
    percent = {
        each: None if grace.expired else overloads(worst[each].hour).worst_percent(describer.outage(worst[each]))
        for each in by_hour
    }
    in_order = sorted(outages.items(), key=lambda entry: _place(worst[entry[1]]))
    rows = tuple(
        RankedOutage(
            rank=rank,
            name=name,
            **describer.loss(worst[outage]),
            **bounds_over_hours(peak, worst[outage], None if is_whole else scenarios.blackout_cost),
            worst_loading_percent=percent[outage],
        )
        for rank, (name, outage) in enumerate(in_order, 1)
    )
    return rows, [name for name, outage in outages.items() if worst[outage].neutral]


def _place(evaluation: Evaluation) -> tuple[bool, float]:
    return not evaluation.resolved, -round(evaluation.cost if evaluation.resolved else evaluation.bound, 7)
