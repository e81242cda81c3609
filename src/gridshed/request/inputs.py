"""The first step of every study: check all of the input, then build the problem."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.errors import Faults
from gridshed.grid.network import EquipmentRows, Network
from gridshed.physics.ac.needs import require_ac
from gridshed.physics.building import build_problem
from gridshed.physics.problem import Problem
from gridshed.readers import Case, load
from gridshed.settings import Settings, require_count


class Inputs:
    """Collects faults in `faults`, so that a study can add its own before `problem()` raises them together."""

    def __init__(self, case: Case, keywords: Mapping[str, Any]) -> None:
        """`keywords` is the study's `locals()` on entry. The ones that all studies share are read here."""
        modelling = {each.name: keywords[each.name] for each in fields(Settings) if each.name in keywords}
        reading = {name: keywords.get(name) for name in ("format", "snapshot")}
        self.faults = Faults()
        self.network: Network | None = None
        self._recorded: dict[str, Any] = {}
        with self.faults.collecting():
            self.clock = Clock(keywords.get("time_limit", 0))
        with self.faults.collecting():
            self._settings = Settings(**modelling)
        if (workers := keywords.get("workers")) is not None:
            self.count("--workers", workers, most=1024)
        with self.faults.collecting():
            self.network = load(case, **reading)
        if self.network is not None and str(modelling.get("model")).strip().lower() == "ac":
            with self.faults.collecting():
                require_ac(self.network)
        self.record(case=case if isinstance(case, str | os.PathLike) else None, **reading)

    def count(self, flag: str, value: object, least: int = 1, most: int = 10_000) -> None:
        with self.faults.collecting():
            require_count(flag, value, least, most)

    def record(self, **keywords: Any) -> dict[str, Any]:
        """Keep the keywords for the result. Use the ones returned, since an iterator can be read only once."""
        keywords = {name: list(value) if isinstance(value, Iterator) else value for name, value in keywords.items()}
        self._recorded |= {name: _plain(value) for name, value in keywords.items() if value is not None}
        return keywords

    def files_named(self) -> list[str]:
        return [value for value in self._recorded.values() if isinstance(value, str) and os.path.isfile(value)]

    def problem(self, out_rows: EquipmentRows | None = None, load_values: Floats | None = None) -> Problem:
        self.faults.raise_any()
        assert self.network is not None
        return build_problem(self.network, self._settings, out_rows, load_values)

    def heading(self, problem: Problem, *warnings: str) -> dict[str, Any]:
        """The fields of `Result`, as keywords, with the options that were recorded."""
        return heading(problem, *warnings) | {"options": self._recorded}


def heading(problem: Problem, *warnings: str) -> dict[str, Any]:
    """The fields of `Result`, as keywords."""
    return {
        "case": problem.network.name,
        "checksum": problem.as_read.checksum,
        "settings": problem.settings,
        "warnings": tuple(dict.fromkeys((*problem.warnings, *warnings))),
    }


def _plain(value: Any) -> Any:
    """As JSON would hold it."""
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
