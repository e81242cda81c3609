"""Why the headline's set loses load, in one sentence."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.clock import Clock
from gridshed.describe.equipment import terms_for
from gridshed.describe.figures import to_mw
from gridshed.describe.operating_point.loading import Loading
from gridshed.describe.solutions import Solutions
from gridshed.physics import physics_for
from gridshed.physics.causes import Forced, forced_by
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.operating_point.schedule import operating_point
from gridshed.physics.problem import Outage, Problem
from gridshed.results.members import Members
from gridshed.results.planning import PlanningResult
from gridshed.results.words.wording import count, joined, mw

R = TypeVar("R", bound=PlanningResult)

_MOST_NAMED = 3
_LEAST_PRICE = 1e-6  # as a share of the highest


def with_reason(result: R, solutions: Solutions, clock: Clock) -> R:
    """Add the sentence that says why the headline's set sheds load.

    That takes one solve to find the lines at their limits, and one with full redispatch. If time runs out, the
    sentence says less.
    """
    shown, grace = result.main_set(), clock.with_grace()
    solutions = solutions.at(shown)
    problem = solutions.problem
    cut_off, shortfall, congestion = vars(shown.causes).values()
    if shown.shed_mw is None or not (cut_off or shortfall or congestion):
        return result
    outage = solutions.outage(shown)
    forced = forced_by(problem, outage)
    with grace.stopping_on_ctrl_c():
        optimum = solutions.optimum(shown, grace) if congestion and problem.settings.is_lossless else None
        freed = _with_full_redispatch(problem, outage, grace) if shortfall or congestion else None
    clauses, full_mw = [], None
    if cut_off:
        uncounted = " and not counted" * problem.settings.exclude_cut_off
        clauses.append(f"{mw(cut_off)} MW is cut off at {_buses(problem, forced.cut_off)}{uncounted}")
    if shortfall:
        was_short = bool((forced_by(problem, Outage()).shortfall > problem.visible_power).any())
        clauses.append(_shortfall(problem, outage, forced, shortfall, was_short))
    if congestion:
        clauses.append(f"{mw(congestion)} MW is shed to keep {_limits(problem, outage, optimum)}")
    stated = shown.shed_mw / problem.base_mva
    if freed and freed.resolved and freed.cost < stated - problem.tolerances.gap(stated):
        full_mw, is_exact = to_mw(problem, freed.cost), freed.cost - freed.bound <= problem.tolerances.gap(freed.cost)
        amount = f"{'' if is_exact else 'at most '}{mw(full_mw)} {result.terms().measure}" if full_mw else "nothing"
        rule = problem.settings.redispatch
        held = "units may not rise" if rule == "none" else f"units may rise by only {rule} of Pmax"
        subject = "the same set" if shown.lost else "the grid"
        clauses.append(f"{held}, but with --redispatch full {subject} sheds {amount}")
    sentence = "; ".join(clauses)
    return replace(result, reason=f"{sentence[0].upper()}{sentence[1:]}.", full_redispatch_mw=full_mw)


def _buses(problem: Problem, load: Floats) -> str:
    """Those with some `load`, the most first."""
    order = np.argsort(-load, kind="stable")[: np.count_nonzero(load)]
    numbers = problem.network.buses.number[problem.bus_rows[order]].tolist()
    terms = terms_for(problem, [Members(buses=tuple(numbers[:_MOST_NAMED]))])
    return _first_few("bus", [terms.bus(n) for n in numbers[:_MOST_NAMED]], len(numbers))


def _first_few(noun: str, items: list[str], total: int) -> str:
    rest = [f"{total - len(items):,} more"] if total > len(items) else []
    return joined(noun, items + rest, _MOST_NAMED + 1)


def _shortfall(problem: Problem, outage: Outage, forced: Forced, shortfall_mw: float, was_short: bool) -> str:
    """`was_short` is of the intact grid. The outage is then not the whole cause."""
    is_short, main = forced.shortfall > problem.visible_power / 50, np.bincount(forced.island).argmax()
    if (islands := int(is_short.sum())) > 1:
        short = f"{count(islands, 'island')} are"
    elif is_short[main] or not islands:
        short = "the grid is"
    else:
        short = f"the island with the load at {_buses(problem, problem.load * is_short[forced.island])} is"
    short += f" {mw(shortfall_mw)} MW short of supply"
    outcome = f"{'and' if was_short else 'so'} {short}"

    # Supply that was in reach of the load that is now short, and is lost or has been parted from the main grid.
    controls, before, unit_count = problem.controls, problem.islands(Outage()), len(problem.unit_rows)
    is_near = np.isin(before, before[is_short[forced.island]])
    is_lost = np.isin(np.arange(len(controls)), outage.controls)
    home = forced.island[controls.into_bus[:unit_count]]
    gave = (is_near[controls.into_bus] & (controls.upper > 0))[:unit_count]
    lost = gave & is_lost[:unit_count]
    parted = gave & ~lost & ~is_short[home] & (home != main) & is_short[main]
    events = [f"takes out {_units(problem, lost)}"] if lost.any() else []
    links = problem.link_controls
    lost_links = is_lost[links] & (is_near[controls.into_bus[links]] | is_near[controls.out_of_bus[links]])
    if numbers := tuple((problem.link_rows[lost_links] + 1).tolist()):
        events.append(f"takes out {terms_for(problem, [Members(links=numbers)]).names(Members(links=numbers))}")
    if parted.any() and len(outage.lines) == 1 and not outage.controls:
        return f"the line is the only connection of {_units(problem, parted)}, {outcome}"
    events += [f"disconnects {_units(problem, parted)}"] if parted.any() else []
    return f"the outage {' and '.join(events)}, {outcome}" if events else short


def _units(problem: Problem, chosen: Flags) -> str:
    """With what each may give under the redispatch rule, the most first."""
    most = problem.controls.upper[: len(chosen)] * chosen
    order = np.argsort(-most, kind="stable")[: min(chosen.sum(), _MOST_NAMED)]
    amounts = {int(problem.unit_rows[unit]) + 1: f"{mw(to_mw(problem, most[unit]))} MW" for unit in order}
    terms = terms_for(problem, [Members(generators=tuple(amounts))])
    named = _first_few("generator", [terms.generator(*each) for each in amounts.items()], int(chosen.sum()))
    return named + f" ({mw(to_mw(problem, most.sum()))} MW in all)" * (int(chosen.sum()) > _MOST_NAMED)


def _limits(problem: Problem, outage: Outage, optimum: Dispatch | None) -> str:
    if not problem.settings.is_lossless:
        return "flows and voltages within their limits, and to cover losses"
    if optimum is None or optimum.limit_prices is None:
        return "the lines within their limits"
    price, binding = np.abs(optimum.limit_prices) * problem.in_service(outage), Loading.of(problem, optimum).binding
    priced = np.argsort(-price.round(9), kind="stable")[: (price > _LEAST_PRICE * price.max(initial=0)).sum()]
    numbers = [int(problem.line_rows[line]) + 1 for line in priced if binding[line]]
    if not numbers:
        return "the lines within their limits"
    first = Members(tuple(numbers[:_MOST_NAMED]))
    terms = terms_for(problem, [first])
    named = _first_few("line", [terms.listed(line) for line in first.singly()], len(numbers))
    return f"{named} within {'its limit' if len(numbers) == 1 else 'their limits'}"


def _with_full_redispatch(problem: Problem, outage: Outage, clock: Clock) -> Dispatch | None:
    """Widens the problem's own ranges, so that its weights, its schedule and what is already out all stay."""
    if problem.settings.redispatch == "full" or clock.expired:
        return None
    free = operating_point(problem.network, replace(problem.settings, model="dc", redispatch="full"))
    controls, units, links = problem.controls, slice(len(problem.unit_rows)), problem.link_controls
    lower, upper = controls.lower.copy(), controls.upper.copy()
    # Only the problem's own schedule may exceed Pmax.
    most = np.minimum(free.units.upper, problem.network.generators.max_mw)[problem.unit_rows]
    upper[units] = np.maximum(upper[units], most / problem.base_mva)
    lower[links] = free.links.lower[problem.link_rows] / problem.base_mva
    upper[links] = free.links.upper[problem.link_rows] / problem.base_mva
    if np.array_equal((lower, upper), (controls.lower, controls.upper)):
        return None
    freed = replace(problem, controls=replace(controls, lower=lower, upper=upper))
    return physics_for(freed).solve(outage, clock, tighten=False)
