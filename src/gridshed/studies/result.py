"""What all results share. They hold plain values in MW and in the user's own numbers."""

import math
from dataclasses import dataclass, field, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from gridshed.files import PathLike
from gridshed.physics.problem import Problem
from gridshed.settings import Settings
from gridshed.studies.diagram.parts import Diagram
from gridshed.version import __version__

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

SCHEMA = 1
_PLACES = 6


@dataclass(frozen=True, kw_only=True)
class Result:
    command: ClassVar[str]
    version: str = __version__  # of the gridshed that found it
    case: str
    checksum: str
    settings: Settings
    # The study's other keywords, as given. With `settings`, they repeat it.
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        document = {"schema": SCHEMA, "command": self.command, **_as_json(self)}
        return dict(sorted(document.items(), key=lambda item: item[0] == "diagram"))  # the bulk comes last

    def to_frame(self, table: str | None = None) -> "pandas.DataFrame":
        """The main table, or the field named `table`, for pandas."""
        from gridshed.render.frames import frame_of

        return frame_of(self, table)

    def _repr_html_(self) -> str:
        from gridshed.render.html.page import summary

        return summary(self)


@dataclass(frozen=True, kw_only=True)
class DrawnResult(Result):
    diagram: Diagram | None = field(default=None, repr=False, compare=False)

    def plot(self, file: PathLike | None = None) -> "Figure":
        """The finding, its diagram and the study's charts. `file` ends in .png, .svg or .pdf."""
        from gridshed.render.outputs import check_outputs, figure_of

        check_outputs(None, file)
        return figure_of(self, file)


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
    if isinstance(value, np.generic):  # as a caller may have given a setting
        value = value.item()
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
