"""What all results share. They hold plain values in MW and in the user's own numbers."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

from gridshed.physics.problem import Problem
from gridshed.settings import Settings
from gridshed.version import __version__

SCHEMA = 1
_PLACES = 6


@dataclass(frozen=True, kw_only=True)
class Result:
    command: ClassVar[str]
    case: str
    checksum: str
    settings: Settings
    # The study's other keywords, as given. With `settings`, they repeat it.
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {"schema": SCHEMA, "command": self.command, "version": __version__, **_as_json(asdict(self))}


def heading(problem: Problem, *warnings: str) -> dict[str, Any]:
    """The fields of `Result`, as keywords."""
    return {
        "case": problem.network.name,
        "checksum": problem.as_read.checksum,
        "settings": problem.settings,
        "warnings": tuple(dict.fromkeys((*problem.warnings, *warnings))),
    }


def to_mw(problem: Problem, per_unit: float) -> float:
    return round(float(per_unit) * problem.base_mva, _PLACES) + 0.0  # adding 0.0 turns -0.0 into 0.0


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
