"""How long the rest of a sweep will take."""

import math
from itertools import accumulate

import numpy as np

from gridshed.search.chunks import Chunk


class Pace:
    """The hardest sets come first, so the time so far says too little. Where it can, a sweep probes ahead."""

    def __init__(self, seconds: float, sets_done: int) -> None:
        self._history = [(seconds, sets_done)]
        self._ends: list[int] = []  # the sets done at the end of each chunk that was left when the probes were chosen
        self._seconds: list[float] = []  # expected for each of those, on one worker

    @property
    def has_probed(self) -> bool:
        return bool(self._ends)

    def note(self, seconds: float, sets_done: int) -> None:
        if seconds > 1.05 * self._history[-1][0]:
            self._history.append((seconds, sets_done))

    @staticmethod
    def places_to_probe(count: int, evenly: int) -> list[int]:
        """Close together at first, where the pace changes most."""
        places = np.concatenate([3 ** np.arange(12) - 1, np.linspace(0, count - 1, evenly).astype(int)])
        return list(np.unique(places[places < count]).tolist())

    def learn(self, sets_done: int, chunks: list[Chunk], seconds_per_set: dict[int, float]) -> None:
        """`chunks` follow the `sets_done`, and some were timed."""
        counts = [chunk.set_count for chunk in chunks]
        places, paces = zip(*sorted(seconds_per_set.items()), strict=True)
        self._ends = list(accumulate(counts, initial=sets_done))[1:]
        self._seconds = (np.interp(range(len(chunks)), places, paces) * np.array(counts, dtype=float)).tolist()

    def seconds_needed(self, seconds: float, sets_done: int, total: int, workers: int) -> float | None:
        halfway = (self._history[0][0] + seconds) / 2
        then, done_then = next(point for point in reversed(self._history) if point[0] <= halfway)
        lately = None
        if sets_done > done_then and (total - sets_done) // (sets_done - done_then) <= 1e200:
            lately = (seconds - then) * ((total - sets_done) / (sets_done - done_then))
        if not self.has_probed:
            return lately
        probed = sum(part for end, part in zip(self._ends, self._seconds, strict=True) if end > sets_done) / workers
        if lately is None or done_then < total // 8:
            return probed
        return math.sqrt(probed * min(lately, 9 * probed))  # past the slow start, neither is the better guide
