"""From a problem and its elements' unavailabilities, to what a risk search sums over."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from gridshed.arrays import Floats
from gridshed.physics.problem import LINK, SHED, Problem
from gridshed.search.parallel.worker import Worker
from gridshed.search.risk.batch import least_shed
from gridshed.search.risk.coarse import Coarse
from gridshed.search.risk.load_curve import LoadCurve
from gridshed.search.risk.states import MOST_ALIKE, States
from gridshed.search.risk.supply import Supply
from gridshed.search.risk.tally import Ceiling


def states_of(worker: Worker, unavailability: Sequence[float]) -> States:
    """Units are of one kind if they are at one bus, and the same in every hour and in their chance of failing."""
    problem, alike = worker.problem, defaultdict[Hashable, list[int]](list)
    controls, units, year = problem.controls, problem.as_read.generators, worker.hours.year if worker.hours else None
    varying = {*year.hours.capped_units.tolist(), *year.hours.scheduled_units.tolist()} if year else set()
    uses = np.bincount([unit for each in worker.elements for unit in each.units], minlength=len(problem.unit_rows))
    for index, (element, chance) in enumerate(zip(worker.elements, unavailability, strict=True)):
        key: Hashable = index
        if problem.settings.is_lossless and len(element.units) == len(element.controls) == 1 and not element.lines:
            unit, row = element.units[0], problem.unit_rows[element.units[0]]
            data = (controls.into_bus, controls.lower, controls.upper, problem.is_source)
            stated = (units.output_mw, units.min_mw, units.max_mw, units.role) if year else ()
            if uses[unit] == 1 and row not in varying:
                key = chance, *(each[unit] for each in data), *(each[row] for each in stated)
        alike[key].append(index)
    kinds = [tuple(each[at : at + MOST_ALIKE]) for each in alike.values() for at in range(0, len(each), MOST_ALIKE)]
    return States(kinds, np.array([unavailability[kind[0]] for kind in kinds]))


def bounds_of(worker: Worker, states: States, curve: LoadCurve) -> tuple[Supply, Ceiling]:
    """What bounds every state's cost from below, and from above."""
    problem, line = worker.problem, curve.line
    # Along a line the ceiling is convex, so the chord between its ends lies above it.
    hours = (line.hours[0], line.hours[-1]) if line else curve.hours
    shares = (1 - line.share @ line.place, line.share @ line.place) if line else curve.share
    least, lacking = np.full(len(problem.controls), np.inf), []
    blackout, served_by = 0.0, np.zeros(len(problem.controls))
    for each, share in zip(map(worker.problem_at, hours), shares, strict=True):
        least = np.minimum(least, _supplies(each))
        lacking.append(each.load.sum() - _supplies(each).sum())
        blackout, served_by = blackout + share * each.blackout_cost, served_by + share * _served_on_the_spot(each)
    controls = [[list(worker.elements[element].controls) for element in kind] for kind in states.kinds]
    ceiling = Ceiling(blackout - served_by.sum(), np.array([served_by[kind[0]].sum() for kind in controls]), blackout)

    capacity = np.zeros(len(states.kinds))
    for kind, of_elements in enumerate(controls):  # a unit that several elements share counts for the first alone
        capacity[kind] = min(least[each].sum() for each in of_elements)
        least[[control for each in of_elements for control in each]] = 0
    by_hour = np.interp(line.place, (0, 1), lacking) if line else np.array(lacking)
    if problem.settings.exclude_cut_off or not problem.settings.is_lossless:  # then it is no lower bound
        capacity, by_hour = 0 * capacity, -np.ones(len(by_hour))
    weight = float(min(problem.controls.cost[problem.controls.kind == SHED], default=1.0))
    return Supply(states, capacity, by_hour, (line or curve).share, weight, least_shed(worker)), ceiling


def coarse_of(worker: Worker, states: States) -> Coarse | None:
    """Under `--exclude-cut-off` a unit that comes back can raise the cost, by making cut-off load count."""
    problem, elements = worker.problem, [worker.elements[kind[0]] for kind in states.kinds]
    if problem.settings.exclude_cut_off or not problem.settings.is_lossless:
        return None
    capacity = [_supplies(problem)[list(each.units)].sum() * (not each.lines) for each in elements]
    return Coarse.of(states, np.array(capacity))


def _served_on_the_spot(problem: Problem) -> Floats:
    """By control, the cost that it saves when each bus serves itself, with its units sharing the load pro rata."""
    controls, supply = problem.controls, _supplies(problem)
    if not (problem.can_idle and problem.settings.is_lossless):
        return 0 * supply
    at_bus = np.bincount(controls.into_bus, supply, problem.bus_count)
    used = np.divide(problem.load, at_bus, np.ones(len(at_bus)), where=at_bus > problem.load)
    return supply * (used * np.bincount(controls.into_bus, controls.cost, problem.bus_count))[controls.into_bus]


def _supplies(problem: Problem) -> Floats:
    return np.where(np.isin(problem.controls.kind, (SHED, LINK)), 0, problem.controls.upper)
