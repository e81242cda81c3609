"""Chunks done on this machine."""

from concurrent.futures import Future, wait

from gridshed.clock import Clock
from gridshed.physics.highs_thread import own_threads
from gridshed.search.chunks import Chunk
from gridshed.search.goals import Goal
from gridshed.search.parallel.worker import ChunkResult, Worker


class Threads:
    """The kernels and HiGHS both release the GIL, so threads use all cores and share one copy of the grid."""

    def __init__(self, worker: Worker, size: int) -> None:
        self._worker, self.size = worker, size
        self.executor = own_threads(size)

    def submit(self, chunk: Chunk, goal: Goal, clock: Clock) -> Future[ChunkResult]:
        return self.executor.submit(self._worker.run, chunk, goal, clock)

    def recall(self, futures: list[Future[ChunkResult]]) -> list[ChunkResult | None]:
        wait(futures)
        return [future.result() for future in futures]
