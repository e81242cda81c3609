"""Jobs done on this machine."""

from concurrent.futures import Future, wait

from gridshed.clock import Clock
from gridshed.physics.solvers.highs_thread import own_threads
from gridshed.search.parallel.worker import Answer, Job, Worker


class Threads:
    """The kernels and HiGHS both release the GIL, so threads use all cores and share one copy of the grid."""

    def __init__(self, worker: Worker, size: int) -> None:
        self._worker, self.size = worker, size
        self.executor = own_threads(size)

    def submit(self, job: Job[Answer], clock: Clock) -> Future[Answer]:
        return self.executor.submit(job.run, self._worker, clock)

    def recall(self, futures: list[Future[Answer]]) -> list[Answer | None]:
        wait(futures)
        return [future.result() for future in futures]
