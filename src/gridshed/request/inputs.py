"""The first step of every study: check all of the input, then build the problem."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TypeVar, cast

from gridshed.clock import Clock
from gridshed.errors import Faults
from gridshed.files import paths_in
from gridshed.grid.network import Network
from gridshed.physics.ac.needs import require_ac
from gridshed.physics.building import build_problem
from gridshed.physics.problem import Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case, load
from gridshed.settings import Format, Settings, require_count

T = TypeVar("T")


@dataclass(frozen=True)
class Modelling:
    """The fields of `Settings` as the caller gave them, so that their faults can be reported with all the others."""

    model: str = "sine"
    redispatch: str = "none"
    rating: str = "A"
    rating_scale: float = 1.0
    load_scale: float = 1.0
    max_angle: float = 90.0
    angle_limits: bool = False
    shifters: float = 0.0
    exclude_cut_off: bool = False

    def is_model(self, name: str) -> bool:
        return str(self.model).strip().lower() == name


@dataclass(frozen=True)
class Request:
    """What every study is asked: its case, how to model it, and how to run."""

    case: Case
    format: Format | None = None
    snapshot: str | None = None
    modelling: Modelling = field(default_factory=Modelling)
    time_limit: float = 0
    workers: int | None = None
    progress: Progress = silent
    diagram: bool = True


class Inputs:
    """Collects faults in `faults`, so that a study can add its own before `problem()` raises them together."""

    def __init__(self, request: Request) -> None:
        self.request, self.faults = request, Faults()
        self.network: Network | None = None
        self.options: dict[str, object] = {}  # for the result
        with self.faults.collecting():
            self.clock = Clock(request.time_limit)
        with self.faults.collecting():
            self._settings = Settings(**vars(request.modelling))
        if request.workers is not None:
            self.count("--workers", request.workers, most=1024)
        with self.faults.collecting():
            self.network = load(request.case, format=request.format, snapshot=request.snapshot)
            if request.modelling.is_model("ac"):
                require_ac(self.network)
        name = request.case if isinstance(request.case, str | os.PathLike) else None
        self.record(case=name, format=request.format, snapshot=request.snapshot)

    def count(self, flag: str, value: object, least: int = 1, most: int = 10_000) -> None:
        with self.faults.collecting():
            require_count(flag, value, least, most)

    def record(self, **keywords: object) -> None:
        """Keep for the result those that were given. Pass any iterator through `rereadable` first."""
        self.options |= {name: _plain(value) for name, value in keywords.items() if value is not None}

    def files_named(self) -> list[str]:
        given = (each for value in self.options.values() for each in (value if isinstance(value, list) else [value]))
        return [path for each in given if isinstance(each, str) for path in paths_in(each) if os.path.isfile(path)]

    def problem(self) -> Problem:
        self.faults.raise_any()
        assert self.network is not None
        return build_problem(self.network, self._settings)


def rereadable(value: T) -> T:
    """An iterator becomes a list, since a keyword is both recorded and read."""
    return cast(T, list(value)) if isinstance(value, Iterator) else value


def _plain(value: object) -> object:
    """As JSON would hold it. A data frame is too large to keep."""
    if hasattr(value, "columns"):
        return {"table": type(value).__name__}
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, Iterator):
        return [_plain(item) for item in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)]
    return str(value)
