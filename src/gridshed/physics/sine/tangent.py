"""The sine model's equations after an outage, linearised at one dispatch."""

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.grid.dc import DcEquations, Undetermined
from gridshed.physics.sine.lines import SineLines

_STEEPEST = 0.9  # sine of the widest angle to take a tangent at
_MOST_NEGATIVE_LINES = 2000


def tangent_of(reactance: Floats, flows: Floats) -> tuple[Floats, Floats]:
    """The slope and offset of each line's angle against its flow."""
    sine = (reactance * flows).clip(-_STEEPEST, _STEEPEST)
    secant = 1 / np.sqrt(1 - sine**2)
    return reactance * secant, np.arcsin(sine) - sine * secant


def bend_range(reactance: Floats, slope: Floats, offset: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The least and most of `asin(x flow) - slope flow - offset`. They lie at the ends, or where the slopes agree."""
    with np.errstate(all="ignore"):
        level = np.nan_to_num(np.sqrt(1 - (reactance / slope) ** 2) / np.abs(reactance), posinf=0.0)
    flows = np.clip([low, high, level, -level], low, high)
    sine, straight = (each * np.where(each == 0, 0.0, flows) for each in (reactance, slope))  # a tie's may be infinite
    bends = np.arcsin(sine.clip(-1, 1)) - straight - offset
    return bends.min(axis=0), bends.max(axis=0)


class Tangent:
    def __init__(self, lines: SineLines, slope: Floats, offset: Floats) -> None:
        """Raises `Undetermined` if the equations are singular, or nearly."""
        self._lines, self._slope, self._offset = lines, slope, offset
        self._equations = DcEquations(lines.graph, slope, most_error=1e-7)
        self.balance: Floats = lines.problem.injection.T @ (lines.island == np.bincount(lines.island).argmax())
        """By control, what it brings to the largest island."""

    @classmethod
    def at(cls, lines: SineLines, flows: Floats) -> "Tangent | None":
        try:
            return cls(lines, *tangent_of(lines.reactance, flows))
        except Undetermined:
            return None

    def flows(self, controls: Floats) -> Floats:
        problem = self._lines.problem
        return self._equations.flows(problem.injection @ controls - problem.load, self._lines.shift + self._offset)

    def bends(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """A move of a phase shifter acts on the flows as a bend does."""
        least, most = bend_range(self._lines.reactance, self._slope, self._offset, low, high)
        return least - self._lines.shift_range, most + self._lines.shift_range

    def rows(self, some: Ints, among: Ints, with_controls: bool = False) -> tuple[Floats, Floats]:
        """How the flows of `some` lines follow from the controls, and from bends on the lines `among`."""
        by_bus, response = self._equations.sensitivities(some)
        by_control = (self._lines.problem.injection.T @ by_bus).T if with_controls else np.zeros(0)
        return np.ascontiguousarray(by_control), -response[among].T


def implied_flow_limits(lines: SineLines) -> tuple[Floats, Floats]:
    """The lines' own limits, less what the rest of a bus could never take or give."""
    problem = lines.problem
    start, end = lines.graph.start, lines.graph.end
    low, high = (limit[lines.closed] for limit in problem.flow_limits)
    at_bus = problem.load + abs(problem.injection) @ np.maximum(lines.control_upper, -lines.control_lower)
    for _ in range(10):
        most = np.maximum(-low, high)
        known = np.where(np.isinf(most), 0.0, most)
        total = at_bus + abs(lines.incidence) @ known
        unknown = abs(lines.incidence) @ np.isinf(most)
        others = (np.where(unknown[bus] > np.isinf(most), np.inf, total[bus] - known) for bus in (start, end))
        rest = np.where(start == end, np.inf, 1.000001 * np.minimum(*others) + 1e-9)
        low, high = np.maximum(low, -rest), np.minimum(high, rest)
    return low, high


def flows_are_unique(lines: SineLines, low: Floats, high: Floats) -> bool:
    """Whether the angle round every loop rises with the flow round it, so that the injections settle the flows.

    That is so if the positive reactances outweigh the negative ones, with each of those at its steepest.
    """
    reactance, negative = lines.reactance, np.flatnonzero(lines.reactance < 0)
    if not reactance.all() and lines.graph.keeping(reactance == 0).forest.closes_loop.any():
        return False
    sine = -reactance[negative] * np.maximum(-low, high)[negative]
    if not 0 < len(negative) <= _MOST_NEGATIVE_LINES:
        return not len(negative)
    steepest = np.abs(reactance)
    steepest[negative] /= np.sqrt(np.maximum(1 - sine**2, 1e-12))
    try:
        positive = Tangent(lines, steepest, np.zeros(len(lines)))
    except Undetermined:
        return False
    batches = np.array_split(negative, len(negative) // 32 + 1)
    response = -np.vstack([positive.rows(some, negative)[1] for some in batches])
    root = np.sqrt(2 * steepest[negative])
    return bool(np.linalg.eigvalsh(root[:, None] * response * root).max() < 0.999) and sine.max() < 1
