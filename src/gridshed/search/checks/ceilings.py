"""Costs that no outage exceeds, each from one dispatch that survives them all."""

from dataclasses import replace

import numpy as np

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.problem import SHED, Outage
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import Elements, outage_of


class Ceilings:
    def __init__(self, scenarios: Scenarios, elements: Elements) -> None:
        """Over many hours there is only `local_supply`, since a dispatch for one says little of another."""
        self.blackout, self._is_one_hour = scenarios.blackout_cost, len(scenarios) == 1
        problem = scenarios.at(0) if self._is_one_hour else scenarios.utmost
        self._problem, self._elements = problem.with_cut_off, scenarios.outages_in(problem, elements)

    def local_supply(self, allowed: Flags) -> float:
        """Each bus can always serve itself from its own units, with no line in use."""
        problem, controls = self._problem, self._problem.controls
        if not (problem.can_idle and problem.settings.is_lossless):
            return self.blackout
        with_units = (index for index in np.flatnonzero(allowed).tolist() if self._elements[index].controls)
        supply = problem.supply(outage_of(self._elements, with_units))
        unmet = problem.load - np.bincount(controls.into_bus, supply, problem.bus_count)
        cost = controls.cost @ np.where(controls.kind == SHED, unmet[controls.into_bus].clip(min=0), 0)
        return min(float(cost), self.blackout)

    def nothing_at_risk(self, clock: Clock) -> float:
        """A dispatch that uses no unit and loads no line that can fail works whichever of them do fail."""
        problem, count = self._problem, len(self._elements)
        ceiling = self.local_supply(np.ones(count, dtype=bool))
        if not (problem.settings.is_lossless and self._is_one_hour):
            return ceiling
        everything = outage_of(self._elements, range(count))
        unloaded = replace(problem, rating=np.where(problem.in_service(everything), problem.rating, 0.0))
        dispatch = physics_for(unloaded).solve(replace(everything, lines=()), clock, tighten=False)
        return min(ceiling, dispatch.cost) if dispatch.resolved and not dispatch.neutral else ceiling

    def thin_flow(self, allowed: Flags, size: int, clock: Clock) -> float:
        """For outages of at most `size`, from one dispatch whose flows are all small.

        It is the argument of the kernels' `allowance`: if the lost elements carry F, no flow changes by more than F,
        and at most F more is shed.
        """
        problem = self._problem
        least, most = problem.flow_limits
        is_monotone = problem.settings.is_lossless and np.all(problem.reactance >= 0) and not len(problem.link_rows)
        weakest = np.minimum(most, -least).min(initial=np.inf)
        if not (is_monotone and self._is_one_hour and 0 < weakest < np.inf):
            return self.blackout
        candidates = [self._elements[index] for index in np.flatnonzero(allowed).tolist()]
        lines_lost = sum(sorted(len(element.lines) for element in candidates)[-size:])
        thin = replace(problem, rating=np.minimum(problem.rating, 0.999 * weakest / (lines_lost + 1)))
        dispatch = physics_for(thin).solve(Outage(), clock, tighten=False)
        flows, outputs = np.abs(dispatch.flows), np.abs(dispatch.controls)
        each_carries = (flows[list(e.lines)].sum() + outputs[list(e.controls)].sum() for e in candidates)
        carried = sum(sorted(each_carries)[-size:])
        if not dispatch.resolved or dispatch.neutral or carried > weakest - flows.max():
            return self.blackout
        return float(dispatch.cost + carried * problem.controls.cost.max(initial=0))
