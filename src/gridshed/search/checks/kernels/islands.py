"""The compiled twin of `grid.graph.islands_of`."""

from gridshed.arrays import Flags, Ints
from gridshed.compiled import kernel


@kernel
def find_islands(ends: Ints, is_lost: Flags, island: Ints) -> None:
    """Give each bus the first bus of its island. `ends` is (lines, 2)."""
    for bus in range(len(island)):
        island[bus] = bus
    for line in range(len(ends)):
        first, second = ends[line, 0], ends[line, 1]
        while island[first] != island[second] and not is_lost[line]:  # each bus points at an earlier one
            if island[first] < island[second]:
                first, second = second, first
            above, island[first] = island[first], island[second]
            first = above
    for bus in range(len(island)):
        island[bus] = island[island[bus]]
