"""The dc equations, against a dense solve in which a tie has a tiny reactance."""

import numpy as np
import pytest
from plain_grid import plain_flows, plain_islands, random_lines
from repeats import seeds

from gridshed.grid.dc import DcEquations, Undetermined
from gridshed.grid.graph import Graph

BUSES = 12
TIES = np.array([(0, 1), (1, 2), (2, 0), (1, 0), (6, 5), (7, 6)]).T  # a loop with a doubled side, and a chain


class Grid:
    """Odd seeds have shifts across the ties too, which add up round each loop. The last bus is always alone."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.start, self.end = np.hstack([TIES, random_lines(rng, BUSES - 1, 12)])
        self.reactance = np.r_[np.zeros(6), -0.01, rng.uniform(0.05, 0.4, 11)]
        level = rng.uniform(-0.1, 0.1, BUSES) * (seed % 2)
        self.shift = np.r_[level[TIES[0]] - level[TIES[1]], rng.uniform(-0.2, 0.2, 12) * (rng.random(12) < 0.4)]
        self.closed = rng.random(18) < (1, 1, 0.7)[seed % 3]
        self.equations = DcEquations(Graph(BUSES, self.start, self.end), self.reactance, self.closed)
        self.island = plain_islands(BUSES, self.start[self.closed], self.end[self.closed])

    def plain(self, injected, shift):
        lines = (each[self.closed] for each in (self.start, self.end, self.reactance, shift))
        held = dict.fromkeys(np.unique(self.island, return_index=True)[1], 0.0)
        flows = np.zeros(len(shift))
        angles, flows[self.closed], _ = plain_flows(*lines, injected, held)
        return angles, flows


@pytest.mark.parametrize("seed", seeds(range(6), 24))
def test_flows_and_angles(seed):
    grid = Grid(seed)
    equations, injected, shift = grid.equations, grid.rng.normal(size=(BUSES, 2)), grid.shift
    assert equations.flows(injected[:, 0], shift) == pytest.approx(grid.plain(injected[:, 0], shift)[1], abs=1e-4)
    assert equations.circulation(shift) == pytest.approx(grid.plain(np.zeros(BUSES), shift)[1], abs=1e-4)
    unshifted = np.transpose([grid.plain(column, 0 * shift)[1] for column in injected.T])
    assert equations.flows(injected) == pytest.approx(unshifted, abs=1e-4)
    balanced = injected[:, 0] - (np.bincount(grid.island, injected[:, 0]) / np.bincount(grid.island))[grid.island]
    assert equations.angles(balanced, shift) == pytest.approx(grid.plain(balanced, shift)[0], abs=1e-5)


@pytest.mark.parametrize("seed", seeds(range(3), 12))
def test_sensitivities_are_the_flows_of_unit_injections_and_shifts(seed):
    """A shift across one tie of a loop has no finite response, so those four ties are given none."""
    grid, lines = Grid(seed), np.arange(18)
    by_bus, response = grid.equations.sensitivities(lines)
    assert by_bus == pytest.approx(np.array([grid.plain(one, np.zeros(18))[1] for one in np.eye(BUSES)]), abs=1e-4)
    shifted = np.array([grid.plain(np.zeros(BUSES), 1e-2 * one)[1] for one in np.eye(18)[4:]]) / 1e-2
    assert -response[4:] == pytest.approx(shifted, rel=1e-4, abs=1e-4)


def pair(*reactances):
    return DcEquations(Graph(2, np.array([0, 0]), np.array([1, 1])), np.array(reactances))


def test_reactances_that_cancel_determine_no_flows():
    with pytest.raises(Undetermined):
        pair(0.1, -0.1)


def test_shifts_that_do_not_add_up_round_a_loop_of_ties_determine_no_flows():
    ties = pair(0.0, 0.0)
    assert ties.circulation(np.array([0.1, 0.1])) == pytest.approx([0, 0])
    with pytest.raises(Undetermined):
        ties.circulation(np.array([0.1, 0.0]))
