"""Islands, bridges and cut-off buses, against relabelling one line at a time."""

from itertools import combinations

import numpy as np
import pytest
from plain_grid import plain_islands, random_lines
from repeats import seeds

from gridshed.grid import forest
from gridshed.grid.graph import Graph, first_buses, incidence, is_fed


@pytest.mark.parametrize("hash_bits", [forest.HASH_BITS, 3])
@pytest.mark.parametrize("seed", seeds(range(3), 12))
def test_islands_and_bridges_after_every_small_outage(seed, hash_bits, monkeypatch):
    """With few bits the hashes of loops collide, which must change nothing."""
    monkeypatch.setattr(forest, "HASH_BITS", hash_bits)
    start, end = random_lines(np.random.default_rng(seed), 9, 10)
    graph, intact = Graph(9, start, end), plain_islands(9, start, end)
    assert graph.island.tolist() == intact.tolist()
    assert (graph.cycles == 0).tolist() == [plain_islands(9, start, end, [n]).max() > intact.max() for n in range(10)]
    for lost in (each for size in range(4) for each in combinations(range(10), size)):
        assert graph.islands_without(lost).tolist() == plain_islands(9, start, end, lost).tolist()


@pytest.mark.parametrize("seed", seeds(range(3), 12))
def test_a_bus_is_cut_off_unless_it_shares_an_island_with_a_source(seed):
    rng = np.random.default_rng(seed)
    start, end = random_lines(rng, 14, 12)
    kept, sources = rng.random(12) < 0.7, rng.integers(14, size=seed % 4)
    island, plain = Graph(14, start, end).keeping(kept).island, plain_islands(14, start[kept], end[kept]).tolist()
    assert is_fed(island, sources)[island].tolist() == [any(plain[at] == own for at in sources) for own in plain]
    assert first_buses(island).tolist() == [plain.index(number) for number in range(max(plain) + 1)]


def test_parallel_lines_and_a_line_from_a_bus_to_itself_are_no_bridges():
    graph = Graph(4, np.array([0, 1, 1, 2]), np.array([1, 0, 2, 2]))
    assert (graph.cycles == 0).tolist() == [False, False, True, False]
    assert graph.islands_without([0, 1]).tolist() == [0, 1, 1, 2]


def test_without_lines_each_bus_is_an_island():
    graph = Graph(3, np.zeros(0, dtype=int), np.zeros(0, dtype=int))
    assert (graph.islands_without([]).tolist(), graph.cycles.tolist()) == ([0, 1, 2], [])


def test_a_negative_bus_has_no_entry_in_the_incidence():
    matrix = incidence(3, np.array([0, 2, -1]), np.array([1, -1, 0]))
    assert matrix.toarray().tolist() == [[1, 0, -1], [-1, 0, 0], [0, 1, 0]]
