"""From a problem and its elements' unavailabilities, to what a risk search sums over."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from gridshed.arrays import Floats, sums
from gridshed.physics.problem import Outage, Problem
from gridshed.search.parallel.worker import Worker
from gridshed.search.questions.risk.batch import least_shed
from gridshed.search.questions.risk.coarse import Coarse
from gridshed.search.questions.risk.load_curve import LoadCurve
from gridshed.search.questions.risk.states import MOST_ALIKE, States
from gridshed.search.questions.risk.supply import Supply
from gridshed.search.questions.risk.tally import Ceiling


def states_of(worker: Worker, unavailability: Sequence[float]) -> States:
    """Units are of one kind if they are at one bus, and the same in every hour and in their chance of failing."""
    problem, hours, alike = worker.scenarios.reference, worker.scenarios.hours, defaultdict[Hashable, list[int]](list)
    controls, units, elements = problem.controls, problem.as_read.generators, worker.all_elements
    absent = {unit for each in hours.absent for unit in each.units} if hours else set()
    varying = {*hours.capped_units, *hours.scheduled_units, *absent} if hours else absent
    uses = np.bincount([unit for each in elements for unit in each.units], minlength=len(problem.unit_rows))
    for index, (element, chance) in enumerate(zip(elements, unavailability, strict=True)):
        key: Hashable = index
        if problem.settings.is_lossless and len(element.units) == len(element.controls) == 1 and not element.lines:
            unit, row = element.units[0], problem.unit_rows[element.units[0]]
            data = (controls.into_bus, controls.lower, controls.upper, problem.is_source)
            stated = (units.output_mw, units.min_mw, units.max_mw, units.role) if hours else ()
            if uses[unit] == 1 and row not in varying:
                key = chance, *(each[unit] for each in data), *(each[row] for each in stated)
        alike[key].append(index)
    kinds = [tuple(each[at : at + MOST_ALIKE]) for each in alike.values() for at in range(0, len(each), MOST_ALIKE)]
    return States(kinds, np.array([unavailability[kind[0]] for kind in kinds]))


def bounds_of(worker: Worker, states: States, curve: LoadCurve) -> tuple[Supply, Ceiling]:
    """What bounds every state's cost from below, and from above."""
    scenarios, problem, line = worker.scenarios, worker.scenarios.reference, curve.line
    # Along a line the ceiling is convex, so the chord between its ends lies above it.
    hours = (line.hours[0], line.hours[-1]) if line else curve.hours
    shares = (1 - line.share @ line.place, line.share @ line.place) if line else curve.share
    least, lacking = np.full(len(problem.controls), np.inf), []
    blackout, served_by = 0.0, np.zeros(len(problem.controls))
    for each, share in zip(map(worker.problem_at, hours), shares, strict=True):
        own, supply = scenarios.controls_of(each), each.supply(Outage())
        least = np.minimum(least, sums(own, supply, len(least)))
        lacking.append(each.load.sum() - supply.sum())
        served_by[own] += share * _served_on_the_spot(each, supply)
        blackout += share * each.blackout_cost
    controls = [[list(worker.all_elements[element].controls) for element in kind] for kind in states.kinds]
    ceiling = Ceiling(blackout - served_by.sum(), np.array([served_by[kind[0]].sum() for kind in controls]), blackout)

    capacity = np.zeros(len(states.kinds))
    for kind, of_elements in enumerate(controls):  # a unit that several elements share counts for the first alone
        capacity[kind] = min(least[each].sum() for each in of_elements)
        least[[control for each in of_elements for control in each]] = 0
    by_hour = np.interp(line.place, (0, 1), lacking) if line else np.array(lacking)
    if not _is_monotone(problem):
        capacity, by_hour = 0 * capacity, -np.ones(len(by_hour))
    weight = problem.least_weight if problem.least_weight < np.inf else 1.0
    return Supply(states, capacity, by_hour, curve.in_order.share, weight, least_shed(worker)), ceiling


def coarse_of(worker: Worker, states: States) -> Coarse | None:
    problem, elements = worker.problem, [worker.elements[kind[0]] for kind in states.kinds]
    supply = problem.supply(Outage()) * _is_monotone(problem)
    capacity = [supply[list(each.units)].sum() * (not each.lines) for each in elements]
    return Coarse.of(states, np.array(capacity))


def _is_monotone(problem: Problem) -> bool:
    """Whether all load needs supply, and more supply never costs more. A unit can make exempt load count again."""
    return problem.settings.is_lossless and not problem.is_exempt.any()


def _served_on_the_spot(problem: Problem, supply: Floats) -> Floats:
    """By control, the cost that it saves when each bus serves itself, with its units sharing the load pro rata."""
    controls = problem.controls
    if not (problem.can_idle and problem.settings.is_lossless):
        return 0 * supply
    at_bus = np.bincount(controls.into_bus, supply, problem.bus_count)
    used = np.divide(problem.load, at_bus, np.ones(len(at_bus)), where=at_bus > problem.load)
    return supply * (used * problem.weight)[controls.into_bus]
