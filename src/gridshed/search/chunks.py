"""All sets of one size, cut into pieces of work that do not depend on who does them."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb

from gridshed.arrays import Ints

_LEAST_PIECES, _MOST_PIECES = 48, 4096
_FIRST_PIECES, _GROWTH = 4096, 8
_SETS_PER_PIECE = 4_000_000


@dataclass(frozen=True, eq=False)
class Chunk:
    """The sets of `size` made of `prefix`, one of `candidates[start:stop]`, and candidates after that one."""

    size: int
    prefix: tuple[int, ...]
    candidates: Ints
    start: int
    stop: int
    most_seconds: float = 0.0  # 0 for no limit but the clock's
    root_bar: float | None = None  # start from the witness made for this bar, and not one for the goal's own
    hours: tuple[int, ...] = ()  # each set counts once for each of these; none, for the worker's own

    @property
    def set_count(self) -> int:
        missing = self.size - len(self.prefix)
        sets = sets_between(len(self.candidates), self.start, self.stop, missing) if missing else 1
        return sets * max(len(self.hours), 1)


def sets_between(candidates: int, start: int, stop: int, missing: int) -> int:
    """How many sets of `missing` candidates have their first one at a position from `start` up to `stop`."""
    return comb(candidates - start, missing) - comb(candidates - stop, missing) if start < stop else 0


def split(order: Ints, size: int, least_sets: int) -> Iterator[Chunk]:
    """Chunks that hold every set of `size` from `order` once, each with about `least_sets` or more."""
    total = comb(len(order), size)
    pieces = min(max(total // _SETS_PER_PIECE, _LEAST_PIECES), _MOST_PIECES)
    done = 0
    pending: list[tuple[tuple[int, ...], Ints, int]] = [((), order, 0)]
    while pending:
        prefix, candidates, start = pending.pop()
        # The hardest sets come first, so chunks start small.
        most_sets = max(min(total // pieces, done // _GROWTH + total // _FIRST_PIECES), least_sets, 1)
        missing = size - len(prefix)
        end = len(candidates) - missing + 1
        if start >= end:
            continue
        if missing > 2 and sets_between(len(candidates), start, start + 1, missing) > most_sets:
            pending.append((prefix, candidates, start + 1))
            pending.append(((*prefix, int(candidates[start])), candidates[start + 1 :], 0))
            continue
        stop = start + 1
        while stop < end and sets_between(len(candidates), start, stop + 1, missing) <= most_sets:
            stop += 1
        yield Chunk(size, prefix, candidates, start, stop)
        done += sets_between(len(candidates), start, stop, missing)
        pending.append((prefix, candidates, stop))
