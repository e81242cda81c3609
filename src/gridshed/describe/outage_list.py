"""A planner's own contingency list, solved and ranked."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from gridshed.describe.describer import NEUTRAL, Describer
from gridshed.describe.equipment import member_fields, members_in
from gridshed.describe.figures import bounds_of, bounds_over_hours, shed_fields
from gridshed.describe.operating_point.ac import blackout_notes
from gridshed.describe.operating_point.overloads import Overloads
from gridshed.errors import listing
from gridshed.grid.network import EquipmentRows
from gridshed.physics.problem import Outage, Problem
from gridshed.request.planning import PlanningInputs
from gridshed.results.rows.ranking import RankedOutage
from gridshed.scenarios import Scenarios
from gridshed.scope.equipment import Item
from gridshed.scope.failing import Failing
from gridshed.scope.locating import outage_at
from gridshed.search import strategy
from gridshed.search.proof import Evaluation
from gridshed.search.questions.lists import each_outage

Listed = tuple[Evaluation, RankedOutage]  # the row lacks its rank and its name
OverloadsOf = Callable[[Problem], Overloads]


def rank_outages(
    scenarios: Scenarios, listed: dict[str, EquipmentRows], inputs: PlanningInputs, overloads: OverloadsOf
) -> tuple[tuple[RankedOutage, ...], list[str]]:
    """Solve each outage. Return rows that put the worst first and the unsolved last, and warnings."""
    assert inputs.given is not None
    problem, substations = scenarios.reference, inputs.given.substations_in
    outages = {name: outage_at(problem, rows) for name, rows in listed.items()}
    distinct, solve = tuple(dict.fromkeys(outages.values())), _at_worst_hours if scenarios.hours else _in_snapshot
    found = dict(zip(distinct, solve(scenarios, distinct, inputs, overloads), strict=True))
    rows = tuple(
        replace(found[outages[name]][1], rank=rank, name=name, substations=substations[name])
        for rank, name in enumerate(sorted(outages, key=lambda name: place_of(found[outages[name]][0])), 1)
    )
    solved = ((f"With {row.name}", outages[row.name]) for row in rows if row.shed_mw is not None and row.hour is None)
    warnings = blackout_notes(problem, solved, inputs.clock)
    if neutral := [name for name, outage in outages.items() if found[outage][0].neutral]:
        warnings.append(f"With {listing(neutral)}, {NEUTRAL}")
    if unsolved := [row.name for row in rows if row.shed_mw is None]:
        warnings.append(f"These were not solved, so they are listed last and may be worse: {listing(unsolved)}.")
    return rows, warnings


def _in_snapshot(
    scenarios: Scenarios, outages: tuple[Outage, ...], inputs: PlanningInputs, overloads: OverloadsOf
) -> Iterator[Listed]:
    """It needs no prover, so a short list does not wait for Numba."""
    problem, clock, request = scenarios.reference, inputs.clock, inputs.request
    percents = [None if clock.expired else overloads(problem).worst_percent(outage) for outage in outages]
    solved = each_outage(problem, outages, clock, request.workers, request.progress)
    for outage, percent, found in zip(outages, percents, solved, strict=True):
        lost, shed = member_fields(members_in(problem, outage)), shed_fields(problem, found)
        bounds = bounds_of(problem, found.evaluation, found.was_cut_short)
        yield found.evaluation, RankedOutage(rank=0, groups=(), **lost, **shed, **bounds, worst_loading_percent=percent)


def _at_worst_hours(
    scenarios: Scenarios, outages: tuple[Outage, ...], inputs: PlanningInputs, overloads: OverloadsOf
) -> Iterator[Listed]:
    from gridshed.search.prover import Prover  # these load Numba
    from gridshed.search.questions.worst_hours import worst_hours

    clock, workers, progress = inputs.clock, inputs.request.workers, inputs.request.progress
    peak, part = scenarios.at(scenarios.peak), clock.share(strategy.LIST_AT_PEAK_SHARE)
    solved = each_outage(peak, scenarios.outages_in(peak, outages), part, workers, progress)
    with Prover(scenarios, outages, clock, workers, progress) as prover:
        found, is_whole = worst_hours(prover, [replace(each.evaluation, hour=scenarios.peak) for each in solved])
    unnamed, none = ("",) * len(outages), (EquipmentRows(),) * len(outages)
    describer = Describer(scenarios, Failing(outages, unnamed, unnamed, none, tuple(map(Item, none))), clock)
    grace, ceiling = clock.with_grace(), None if is_whole else scenarios.blackout_cost
    percents = {
        each: overloads(describer.problem_at(each.hour)).worst_percent(describer.outage(each))
        for each in sorted(found, key=lambda each: each.hour)
        if not grace.expired
    }
    losses = {each: describer.loss(each) for each in sorted(found, key=place_of)}  # the worst first, if time is short
    for each in found:
        bounds = bounds_over_hours(peak, each, ceiling)
        yield each, RankedOutage(rank=0, **losses[each], **bounds, worst_loading_percent=percents.get(each))


def place_of(evaluation: Evaluation) -> tuple[bool, float]:
    """Sorts the worst first and the unsolved last."""
    return not evaluation.resolved, -round(evaluation.cost if evaluation.resolved else evaluation.bound, 7)
