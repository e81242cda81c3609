"""The least shed of one island, or of several that HVDC links join."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridshed.clock import Clock
from gridshed.physics.ac.circuit import Circuit, Point
from gridshed.physics.ac.cone import Cone, Relaxed
from gridshed.physics.ac.polar import Polar
from gridshed.physics.dispatch import Supply
from gridshed.physics.problem import SHED


@dataclass(frozen=True)
class Effort:
    """How hard to try. Bounds hold at any effort."""

    tighten: bool  # bound a local optimum from below
    close_enough: float  # a wider gap earns a second start, with `tighten`
    restart: bool = True  # try other starts if the first fails
    narrow: bool = True  # if they all fail, spend many cone solves on proving that there is no operating point


@dataclass(frozen=True, eq=False)
class Answer:
    """Blacking out is always possible, so without a point its cost is the upper bound."""

    circuit: Circuit
    supply: Supply
    bound: float
    point: Point | None = None
    neutral: bool = False

    @property
    def cost(self) -> float:
        return float(self.circuit.cost @ self.point.control) if self.point else self.circuit.blackout_cost


def solve_islands(circuit: Circuit, clock: Clock, effort: Effort) -> list[Answer]:
    """Answers that cover the circuit. No line is opened."""
    return [answer for part in circuit.linked_islands() for answer in _solve(part, clock, effort)]


def _solve(circuit: Circuit, clock: Clock, effort: Effort) -> list[Answer]:
    if not (circuit.kind == SHED).any():
        return [Answer(circuit, Supply.NO_LOAD, 0.0)]
    if not circuit.has_source:
        return [Answer(circuit, Supply.NO_SOURCE, circuit.blackout_cost)]
    answer = _attempt(circuit, clock, effort)
    if answer.point is None and (neutral := circuit.neutral()):
        second = _attempt(neutral, clock, effort)
        if answer.supply is Supply.INFEASIBLE:
            answer = replace(second, neutral=second.point is not None)
        else:  # it is not known whether the shifts leave anything feasible, so either value may be the true one
            answer = replace(answer, bound=min(answer.bound, second.bound))
    if answer.point is not None or circuit.island.max() == 0:
        return [answer]

    # One island with no operating point, whatever its links carry, must not take the others down with it.
    for number in np.unique(circuit.island):
        inside = circuit.island == number
        alone = circuit.part(inside, open_links=True)
        any_point = replace(effort, tighten=False, close_enough=np.inf)
        attempts = (_attempt(each, clock, any_point) for each in (alone, alone.neutral()) if each)
        if all(attempt.supply is Supply.INFEASIBLE for attempt in attempts):
            dark = circuit.part(inside)
            rest = solve_islands(circuit.part(~inside), clock, effort)
            return [Answer(dark, Supply.INFEASIBLE, dark.blackout_cost), *rest]
    return [Answer(circuit, Supply.UNRESOLVED, 0.0)]


def _attempt(circuit: Circuit, clock: Clock, effort: Effort) -> Answer:
    """Ipopt's failure proves nothing, even when it reports infeasibility. Only the cone can show that."""
    point, converged = Polar(circuit, every_angle=False).solve(flat_start(circuit), clock)
    best = Answer(circuit, Supply.ENERGISED if point else Supply.UNRESOLVED, 0.0, point)
    if point and (best.cost == 0 or (converged and not effort.tighten)):
        return best
    cone = Cone(circuit)
    relaxed = cone.solve(clock)
    if relaxed.bound == np.inf:
        return best if point else Answer(circuit, Supply.INFEASIBLE, circuit.blackout_cost)
    for start, options in _other_starts(circuit, relaxed) if effort.restart else ():
        if clock.expired or (best.point and best.cost - relaxed.bound <= effort.close_enough):
            break
        point, converged_again = Polar(circuit).solve(start, clock, **options)
        found = Answer(circuit, Supply.ENERGISED, 0.0, point)
        if point and (best.point is None or found.cost < best.cost):
            best = found
        if converged or converged_again:
            break
    bound = relaxed.bound if best.point or not effort.narrow else max(relaxed.bound, cone.narrowed_bound(clock))
    if bound == np.inf:
        return Answer(circuit, Supply.INFEASIBLE, circuit.blackout_cost)
    return replace(best, bound=min(bound, best.cost))


def flat_start(circuit: Circuit) -> Point:
    count = len(circuit.buses)
    control = np.where(circuit.kind == SHED, 0, (circuit.lower + circuit.upper) / 2)
    voltage = np.ones(count).clip(circuit.min_voltage, circuit.max_voltage)
    control = control.clip(max=circuit.load.real.sum())
    tie_flow = np.zeros(len(circuit.lines), complex)
    return Point(voltage, np.zeros(count), control, np.zeros(count), np.ones(count), tie_flow)


def _other_starts(circuit: Circuit, relaxed: Relaxed) -> Iterator[tuple[Point, dict[str, Any]]]:
    flat = flat_start(circuit)
    careful = {"mumps_scaling": 77, "mumps_permuting_scaling": 7, "min_refinement_steps": 1}
    if relaxed.guess:
        yield relaxed.guess, careful
    unloaded = replace(flat, control=circuit.blackout, shunt_share=np.zeros(len(circuit.buses)))
    yield replace(unloaded, voltage=circuit.min_voltage.clip(0.7)), careful | {"mu_strategy": "adaptive"}
    yield replace(flat, voltage=circuit.max_voltage.clip(max=1.3)), careful | {"mu_init": 10.0}
