"""Sharing an imbalance, against raising one common level by bisection."""

from itertools import count

import numpy as np
import pytest
from repeats import seeds

from gridshed.grid import sharing
from gridshed.grid.sharing import moves, shares

INF = np.inf


def filled(wanted, room, size):
    low, high = 0.0, 1e4
    for _ in range(70):
        level = (low + high) / 2
        low, high = (level, high) if np.minimum(level * size, room).sum() < wanted else (low, level)
    return np.minimum(low * size, room)


def plain_shares(wanted, room, size):
    room, is_endless = room.clip(min=0), np.isinf(size)
    first = filled(wanted, room, is_endless)
    return first + filled(wanted - first.sum(), room, np.where(is_endless, 0, size.clip(min=0)))


@pytest.fixture
def few_rounds(monkeypatch):
    """Each round fills at least one member. Sharing that goes on for longer fails, where it would never return."""
    rounds, quotient = count(), sharing.quotient

    def counting(*arguments):
        assert next(rounds) <= 100, "the sharing does not end"
        return quotient(*arguments)

    monkeypatch.setattr(sharing, "quotient", counting)


@pytest.mark.parametrize("has_sizes", [False, True])
@pytest.mark.parametrize("seed", seeds([0, 1], 8))
def test_random_groups(seed, has_sizes, few_rounds):
    rng = np.random.default_rng(seed)
    group, wanted = rng.integers(30, size=100), rng.uniform(0, 12, 31) * (rng.random(31) < 0.9)
    room, size = rng.choice([-1, 0, 1, INF], (2, 100), p=[0.05, 0.1, 0.7, 0.15]) * rng.uniform(0.5, 5, (2, 100))
    size = np.abs(size) if has_sizes else room
    found = shares(wanted, group, room, size if has_sizes else None)
    for number, amount in enumerate(wanted):
        own = group == number
        assert found[own] == pytest.approx(plain_shares(amount, room[own], size[own]), abs=1e-9)


@pytest.mark.parametrize(
    ("room", "size", "parts"),
    [
        ([10, 30], None, [3, 9]),
        ([1, 2], None, [1, 2]),
        ([INF, 1e300, INF], None, [6, 0, 6]),
        ([2, INF, INF], [5, 1, 4], [2, 2, 8]),
        ([1, 3, 50, 50], [INF, INF, 1, 3], [1, 3, 2, 6]),
        ([5, 50], [1, 0], [5, 0]),
    ],
)
def test_twelve_shared_by_hand(room, size, parts):
    found = shares(np.array([12.0]), np.zeros(len(room), dtype=int), np.array(room, float), size and np.array(size))
    assert found == pytest.approx(parts)


def test_each_group_moves_its_own_way():
    group, down, up = np.array([0, 0, 1, 1, 2]), np.array([9, 9, 1, 3, INF]), np.array([2, 6, INF, 9, INF])
    assert moves(np.array([4.0, -2.0, 0.0]), group, down, up) == pytest.approx([1, 3, -0.5, -1.5, 0])
