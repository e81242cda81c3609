"""The sine model's equations after an outage, linearised at one dispatch."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridshed.arrays import Floats, Ints
from gridshed.grid.forest import Forest
from gridshed.grid.graph import islands_of
from gridshed.physics.sine.lines import SineLines

_STEEPEST = 0.9  # sine of the widest angle to take a tangent at
_TIE_SLOPE = 1e-7  # any slope is exact, since the bend makes up the difference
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
        """Raises `RuntimeError` if the equations are singular."""
        self._lines, self._slope, self._offset = lines, np.where(slope == 0, _TIE_SLOPE, slope), offset
        problem = lines.problem
        self._readout = sparse.csc_array(lines.incidence * (1 / self._slope))
        earth = sparse.diags_array(100.0 * (lines.angle_range == 0))
        equations = sparse.csc_array(lines.incidence @ self._readout.T + earth)
        self._lu: Any = splu(equations, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        probe = np.random.default_rng(0).standard_normal(problem.bus_count)
        if not np.abs(self._lu.solve(equations @ probe) - probe).max() < 1e-7:
            raise RuntimeError("The equations are nearly singular.")
        island = islands_of(problem.bus_count, problem.from_bus[lines.closed], problem.to_bus[lines.closed])
        self.balance: Floats = problem.injection.T @ (island == np.bincount(island).argmax())
        """By control, what it brings to the largest island."""

    @classmethod
    def at(cls, lines: SineLines, flows: Floats) -> "Tangent | None":
        try:
            return cls(lines, *tangent_of(lines.reactance, flows))
        except RuntimeError:
            return None

    def flows(self, controls: Floats) -> Floats:
        problem, shift = self._lines.problem, self._lines.shift + self._offset
        angles = self._lu.solve(problem.injection @ controls - problem.load + self._readout @ shift)
        return self._readout.T @ angles - shift / self._slope

    def bends(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """A move of a phase shifter acts on the flows as a bend does."""
        least, most = bend_range(self._lines.reactance, self._slope, self._offset, low, high)
        return least - self._lines.shift_range, most + self._lines.shift_range

    def rows(self, some: Ints, among: Ints, with_controls: bool = False) -> tuple[Floats, Floats]:
        """How the flows of `some` lines follow from the controls, and from bends on the sorted lines `among`."""
        angles = np.ascontiguousarray(self._lu.solve(self._readout[:, some].toarray(order="F")))
        by_bend = (self._readout[:, among].T @ angles).T
        by_bend[np.arange(len(some)), np.searchsorted(among, some)] -= 1 / self._slope[some]
        by_control = (self._lines.problem.injection.T @ angles).T if with_controls else np.zeros(0)
        return np.ascontiguousarray(by_control), by_bend


def implied_flow_limits(lines: SineLines) -> tuple[Floats, Floats]:
    """The lines' own limits, less what the rest of a bus could never take or give."""
    problem = lines.problem
    start, end = problem.from_bus[lines.closed], problem.to_bus[lines.closed]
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
    problem, is_tie = lines.problem, lines.closed & (lines.problem.reactance == 0)
    if is_tie.any() and Forest(problem.bus_count, problem.from_bus, problem.to_bus, is_tie).closes_loop.any():
        return False
    sine = -reactance[negative] * np.maximum(-low, high)[negative]
    if not 0 < len(negative) <= _MOST_NEGATIVE_LINES:
        return not len(negative)
    steepest = np.abs(reactance)
    steepest[negative] /= np.sqrt(np.maximum(1 - sine**2, 1e-12))
    try:
        positive = Tangent(lines, steepest, np.zeros(len(lines)))
    except RuntimeError:
        return False
    response = -np.vstack(
        [positive.rows(some, negative)[1] for some in np.array_split(negative, len(negative) // 32 + 1)]
    )
    root = np.sqrt(2 * steepest[negative])
    return bool(np.linalg.eigvalsh(root[:, None] * response * root).max() < 0.999) and sine.max() < 1
