"""The shed that an outage forces whatever the lines can carry: load that is cut off, and load beyond the supply."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Floats, Ints, sums
from gridshed.clock import Clock
from gridshed.grid.graph import incidence, is_fed
from gridshed.grid.sharing import shares
from gridshed.physics.dispatch import Dispatch, Physics
from gridshed.physics.problem import SHED, Outage, Problem
from gridshed.physics.solvers.lp import Ending, LinearProgramme


@dataclass(frozen=True, eq=False)
class Forced:
    """Per unit."""

    island: Ints  # by bus, as is the next
    cut_off: Floats
    has_source: Flags  # by island, as is the next
    shortfall: Floats  # where links join islands that are short, it is one way to share it.
    exempt: float  # the load that is cut off and not counted
    exempt_cost: float
    least_cost: float  # no dispatch costs less, without that


def forced_by(problem: Problem, outage: Outage) -> Forced:
    """A link is a source for each of its ends, if they lie in different islands."""
    controls, island = problem.controls, problem.islands(outage)
    lower, upper, is_left = problem.control_lower(outage), problem.control_upper(outage), _is_left(problem, outage)
    links = problem.link_controls[is_left[problem.link_controls]]
    links = links[island[controls.into_bus[links]] != island[controls.out_of_bus[links]]]
    ends = controls.into_bus[links], controls.out_of_bus[links]
    has_source = is_fed(island, np.concatenate([controls.into_bus[problem.is_source & is_left], *ends]))

    count, tripped = len(has_source), sums(controls.into_bus, lower * (controls.kind == SHED), problem.bus_count)
    cut_off = np.where(has_source[island], tripped, problem.load)
    lacking = sums(island, problem.load - cut_off, count) - sums(
        island[controls.into_bus], problem.supply(outage), count
    )
    shortfall = lacking.clip(min=0)
    if len(links) and shortfall.any():
        shortfall = _after_transfers(lacking, incidence(count, *island[np.array(ends)]), lower[links], upper[links])
    # Under AC, a shunt or a resistance may be negative, and so give a little power.
    exempt, short = cut_off * problem.is_exempt, float(shortfall.sum()) * problem.settings.is_lossless
    least_cost = float(problem.weight @ (cut_off - exempt)) + (short and short * problem.least_weight)
    return Forced(island, cut_off, has_source, shortfall, exempt.sum(), float(problem.weight @ exempt), least_cost)


def exempt_cost(problem: Problem, outage: Outage) -> float:
    """The part of an outage's cost that is not counted."""
    return forced_by(problem, outage).exempt_cost if problem.is_exempt.any() else 0.0


def surely_exempt(problem: Problem, outage: Outage) -> Flags:
    """The buses whose load stays uncounted whatever else is lost, and in every hour with the same equipment."""
    if not problem.is_exempt.any():
        return problem.is_exempt
    controls, island, feeds = problem.controls, problem.islands(outage), problem.may_feed & _is_left(problem, outage)
    ends = np.append(controls.into_bus[feeds], controls.out_of_bus[feeds])
    return problem.is_exempt & ~is_fed(island, ends[ends >= 0])[island]


def _is_left(problem: Problem, outage: Outage) -> Flags:
    is_left = np.ones(len(problem.controls), dtype=bool)
    is_left[list(outage.controls)] = False
    return is_left


def _after_transfers(lacking: Floats, joins: sparse.csc_array, least: Floats, most: Floats) -> Floats:
    """What each island still lacks when links bring all that other islands can spare."""
    count = len(lacking)
    columns = np.append(np.zeros(count), least), np.append(np.full(count, np.inf), most)
    matrix = sparse.hstack([sparse.eye_array(count), joins])
    cost = np.append(1 + 1e-3 * (lacking <= 0), np.zeros(len(least)))  # an island with enough keeps it
    solution = LinearProgramme(cost, columns, matrix, (lacking, np.full(count, np.inf))).solve(Clock())
    return solution.values[:count].clip(min=0) if solution.ending is Ending.OPTIMAL else np.zeros(count)


def plain_shed(problem: Problem, dispatch: Dispatch, exempt: float) -> float | None:
    """With no weights, and without the load that is `exempt`."""
    if not (dispatch.resolved and problem.is_weighted):
        return dispatch.cost if dispatch.resolved else None
    whole = dispatch.controls[problem.controls.kind == SHED].sum()
    return max(float(whole - exempt), 0.0)


def shed_by_bus(problem: Problem, outage: Outage, dispatch: Dispatch) -> Floats:
    """All that is counted. Without weights any load could bear an island's shortfall, so it is shared pro rata."""
    forced, controls = forced_by(problem, outage), problem.controls
    shed = sums(controls.into_bus, dispatch.controls * (controls.kind == SHED), problem.bus_count)
    rest = (shed - forced.cut_off).clip(min=0)
    if not problem.is_weighted:
        rest -= shares(forced.shortfall, forced.island, rest)
        rest += shares(forced.shortfall, forced.island, problem.load - forced.cut_off - rest)
    return np.asarray(rest + forced.cut_off * ~problem.is_exempt)


class WithoutCutOff:
    """Every dispatch sheds the load that is cut off, so leaving it out moves both bounds by just that much."""

    def __init__(self, problem: Problem, physics: Physics) -> None:
        self._problem, self._tolerances, self._physics = problem, problem.tolerances, physics

    def solve(self, outage: Outage, clock: Clock, tighten: bool = True) -> Dispatch:
        whole, uncounted = self._physics.solve(outage, clock, tighten), exempt_cost(self._problem, outage)
        cost, bound = max(whole.cost - uncounted, 0.0), max(whole.bound - uncounted, 0.0)
        # An error that is negligible beside the whole cost may not be so beside what is left of it.
        error = self._tolerances.negligible(whole.cost)
        error *= error > self._tolerances.guard(cost)
        return replace(whole, cost=cost + error, bound=max(bound - error, 0.0))
