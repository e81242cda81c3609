"""The first step of every study: check all of the input, then build the problem."""

from typing import Any

from gridshed.clock import Clock
from gridshed.errors import Problems
from gridshed.network import Network
from gridshed.physics.problem import Problem, build_problem
from gridshed.readers import Case, load
from gridshed.settings import ModelOptions, Settings, require_count

DEFAULT_TIME_LIMIT = 60.0


class Opening:
    """Collects faults in `problems`, so that a study can add its own before `problem()` raises them together."""

    def __init__(self, case: Case, options: ModelOptions, time_limit: float = 0, workers: Any = None) -> None:
        modelling: dict[str, Any] = dict(options)
        reading = {name: modelling.pop(name, None) for name in ("format", "snapshot")}
        self.problems = Problems()
        self.network: Network | None = None
        with self.problems.collecting():
            self.clock = Clock(time_limit)
        with self.problems.collecting():
            self._settings = Settings(**modelling)
        if workers is not None:
            self.count("--workers", workers, most=1024)
        with self.problems.collecting():
            self.network = load(case, **reading)

    def count(self, flag: str, value: object, least: int = 1, most: int = 10_000) -> None:
        with self.problems.collecting():
            require_count(flag, value, least, most)

    def problem(self) -> Problem:
        self.problems.raise_any()
        assert self.network is not None
        return build_problem(self.network, self._settings)
