"""The shed that an outage forces whatever the lines can carry: load that is cut off, and load beyond the supply."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Floats, Ints
from gridshed.clock import Clock
from gridshed.grid.forest import Forest
from gridshed.grid.graph import incidence
from gridshed.physics.dispatch import Dispatch, Physics
from gridshed.physics.problem import LINK, SHED, Outage, Problem
from gridshed.physics.solvers.lp import Ending, LinearProgramme


@dataclass(frozen=True, eq=False)
class Forced:
    """Per unit."""

    island: Ints  # by bus, as is the next
    cut_off: Floats
    has_source: Flags  # by island, as is the next
    shortfall: Floats  # where links join islands that are short, it is one way to share it.
    cut_off_cost: float
    least_cost: float  # no dispatch costs less


class Causes:
    def __init__(self, problem: Problem, is_source: Flags | None = None) -> None:
        self._problem, controls = problem, problem.controls
        self._is_source = problem.is_source if is_source is None else is_source
        self.weight = np.bincount(controls.into_bus, controls.cost, problem.bus_count).astype(float)  # by bus
        self._least_weight = controls.cost[controls.kind == SHED].min(initial=np.inf)

    @cached_property
    def _intact_island(self) -> Ints:
        return self._problem.islands(Outage())

    @cached_property
    def _lies_on_loop(self) -> Flags:
        problem = self._problem
        forest = Forest(problem.bus_count, problem.from_bus, problem.to_bus, problem.in_service(Outage()))
        return forest.cycle_hashes() != 0

    def of(self, outage: Outage, island: Ints | None = None) -> Forced:
        """`island` saves finding the outage's islands again."""
        problem, controls = self._problem, self._problem.controls
        if island is None:
            is_whole = len(outage.lines) == 1 and self._lies_on_loop[outage.lines[0]]
            island = self._intact_island if is_whole or not outage.lines else problem.islands(outage)
        lower, upper, count = problem.control_lower(outage), problem.control_upper(outage), island.max(initial=-1) + 1
        is_left = np.ones(len(controls), dtype=bool)
        is_left[list(outage.controls)] = False
        links = problem.link_controls[is_left[problem.link_controls]]
        links = links[island[controls.into_bus[links]] != island[controls.out_of_bus[links]]]
        fed = np.concatenate([controls.into_bus[self._is_source & is_left], controls.into_bus[links]])
        has_source = np.bincount(island[np.append(fed, controls.out_of_bus[links])], minlength=count) > 0

        tripped = np.bincount(controls.into_bus, lower * (controls.kind == SHED), problem.bus_count)
        cut_off = np.where(has_source[island], tripped, problem.load)
        supply = np.bincount(island[controls.into_bus], upper * ~np.isin(controls.kind, (SHED, LINK)), count)
        lacking = np.bincount(island, problem.load - cut_off, count).astype(float) - supply.astype(float)
        shortfall = lacking.clip(min=0)
        if len(links) and shortfall.any():
            joins = incidence(count, island[controls.into_bus[links]], island[controls.out_of_bus[links]])
            shortfall = _after_transfers(lacking, joins, lower[links], upper[links])
        # Under AC, a shunt or a resistance may be negative, and so give a little power.
        cut_off_cost, short = float(self.weight @ cut_off), float(shortfall.sum()) * problem.settings.is_lossless
        return Forced(
            island, cut_off, has_source, shortfall, cut_off_cost, cut_off_cost + (short and short * self._least_weight)
        )


def _after_transfers(lacking: Floats, joins: sparse.csc_array, least: Floats, most: Floats) -> Floats:
    """What each island still lacks when links bring all that other islands can spare."""
    count = len(lacking)
    columns = np.append(np.zeros(count), least), np.append(np.full(count, np.inf), most)
    matrix = sparse.hstack([sparse.eye_array(count), joins])
    cost = np.append(1 + 1e-3 * (lacking <= 0), np.zeros(len(least)))  # an island with enough keeps it
    solution = LinearProgramme(cost, columns, matrix, (lacking, np.full(count, np.inf))).solve(Clock())
    return solution.values[:count].clip(min=0) if solution.ending is Ending.OPTIMAL else np.zeros(count)


def plain_shed(problem: Problem, dispatch: Dispatch, cut_off: float) -> float | None:
    """With no weights, and without the load that is `cut_off` if the settings leave that out."""
    if not (dispatch.resolved and problem.is_weighted):
        return dispatch.cost if dispatch.resolved else None
    whole = dispatch.controls[problem.controls.kind == SHED].sum()
    return max(float(whole - problem.settings.exclude_cut_off * cut_off), 0.0)


def uncounted_cost(problem: Problem) -> Callable[[Outage], float]:
    """The part of an outage's cost that the settings leave out."""
    if not problem.settings.exclude_cut_off:
        return lambda _: 0.0
    causes = Causes(problem)
    return lambda outage: causes.of(outage).cut_off_cost


class WithoutCutOff:
    """Every dispatch sheds the load that is cut off, so leaving it out moves both bounds by just that much."""

    def __init__(self, problem: Problem, physics: Physics) -> None:
        self._tolerances, self._physics, self._uncounted = problem.tolerances, physics, uncounted_cost(problem)

    def solve(self, outage: Outage, clock: Clock, tighten: bool = True) -> Dispatch:
        whole, uncounted = self._physics.solve(outage, clock, tighten), self._uncounted(outage)
        cost, bound = max(whole.cost - uncounted, 0.0), max(whole.bound - uncounted, 0.0)
        # An error that is negligible beside the whole cost may not be so beside what is left of it.
        error = self._tolerances.negligible(whole.cost)
        error *= error > self._tolerances.guard(cost)
        return replace(whole, cost=cost + error, bound=max(bound - error, 0.0))
