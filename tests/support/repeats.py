"""How much of each random test is run. GRIDSHED_SEEDS is 1 for the quick cases, 4 for a full round, 8 for two."""

import os

import pytest

SEEDS = int(os.environ.get("GRIDSHED_SEEDS", "1"))
repeats = pytest.mark.repeats


def seeds(quick, full, *before, first=0):
    """Marked cases for `parametrize`, each a seed after the values `before`. A full round is `full` seeds from `first`.

    The `quick` seeds always run, so between them they must take every configuration that the test has.
    """
    more = range(first, first + -(-full * SEEDS // 4)) if SEEDS > 1 else ()
    return [pytest.param(*before, seed, marks=repeats) for seed in sorted({*quick, *more})]


def effort(quick, full):
    """A size of grid, a number of trials or a list of cases, for a test that is marked `repeats`."""
    return full if SEEDS > 1 else quick
