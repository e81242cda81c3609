"""What all results share. They hold plain values in MW and in the user's own numbers."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np

from gridshed.files import PathLike
from gridshed.results.members import Members
from gridshed.results.rows.diagram import Diagram
from gridshed.results.rows.trace import Trace
from gridshed.results.terms import Terms
from gridshed.results.words import assumptions
from gridshed.results.words.headline import Headline, OutageSet
from gridshed.results.words.tables import Bars, Block, Curve, Paragraph, Profile, Records, Table
from gridshed.results.words.wording import count, mw, text
from gridshed.settings import Settings
from gridshed.version import __version__

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

SCHEMA = 1
_SCREEN_WIDTH, _LINES_A_PARAGRAPH = 80, 5


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    command: ClassVar[str]
    defaults: ClassVar[Mapping[str, object]] = {"elements": "lines"}  # the study's own, beyond those of `Settings`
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
        from gridshed.render.frames import frame_of  # a way back to `render`

        return frame_of(self, table)

    def short_case(self) -> str:
        """The case's name, without the folders if it is a path."""
        is_path = "case" in self.options or re.search(r"\.\w+$", self.case)
        return re.split(r"[\\/]", self.case.rstrip("\\/"))[-1] if is_path else self.case

    def _repr_html_(self) -> str:
        from gridshed.render.html.page import summary  # a way back to `render`

        return summary(self)

    def __repr__(self) -> str:
        sizes = [f"{name} ({len(each.rows):,})" for name, each in self.records().items() if each.rows]
        paragraphs = [
            f"{type(self).__name__} of {self.case}",
            self._summary(),
            f"Tables: {', '.join(sizes)}." if sizes else "",
            f"{count(len(self.warnings), 'note')} in .warnings." if self.warnings else "",
        ]
        lines = (textwrap.wrap(text(each), _SCREEN_WIDTH - 3, max_lines=_LINES_A_PARAGRAPH) for each in paragraphs)
        return "<" + "\n  ".join(line for wrapped in lines for line in wrapped) + ">"

    def _summary(self) -> str:
        own = list(self.single_values().items())
        return ", ".join(f"{name}={value!r}" for name, value in own if name not in ("case", "checksum"))

    def printout(self) -> Iterator[Block]:
        """What the command prints."""
        raise NotImplementedError

    def records(self) -> dict[str, Records]:
        """Each field that holds rows, by name."""
        hints = get_type_hints(type(self)).items()
        kinds = {name: get_args(hint)[0] for name, hint in hints if get_origin(hint) is tuple}
        return {
            name: Records(tuple(column.name for column in fields(kind)), getattr(self, name))
            for name, kind in kinds.items()
            if is_dataclass(kind)
        }

    def single_values(self) -> dict[str, object]:
        """The fields that describe this study's answer and are not tables."""
        left_out = {"version", "settings", "options", "warnings", "diagram", *self.records()}
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def main_table(self) -> str:
        """The name of one of `records`, or "" for the result's own values as one row."""
        return ""


@dataclass(frozen=True, kw_only=True, repr=False)
class DrawnResult(Result):
    """A result with a page and a figure."""

    never_empty: ClassVar[tuple[str, ...]] = ()  # the tables that the rest of the result is read from
    diagram: Diagram | None = field(default=None, repr=False, compare=False)

    def plot(self, file: PathLike | None = None) -> "Figure":
        """The headline, its diagram and the study's charts. `file` ends in .png, .svg or .pdf."""
        from gridshed.render.outputs import checked_figure  # a way back to `render`

        return checked_figure(self, file)

    def terms(self) -> Terms:
        raise NotImplementedError

    def headline(self) -> Headline:
        raise NotImplementedError

    def explanation(self) -> str:
        """What follows the headline, if anything."""
        return ""

    def outage_sets(self) -> Iterator[OutageSet]:
        """Every set that a diagram could show."""
        raise NotImplementedError

    def main_set(self) -> OutageSet:
        """The set that the headline is about. Where there is a row for each k or budget, that is the last."""
        return [each for each in self.outage_sets() if each.table == "results"][-1]

    def page_tables(self) -> Iterator[Table]:
        """For the page and the notebook, the main table first."""
        yield from ()

    def curve(self) -> Curve | None:
        return None

    def bars(self) -> list[Bars]:
        return []

    def profiles(self) -> list[Profile]:
        return []

    def charted_trace(self) -> Trace | None:
        return None

    def assumptions(self) -> list[tuple[str, str]]:
        return assumptions.in_full(self.settings, self._scope_options(), self.terms().load_mw)

    def set_at(self, table: str, row: int) -> OutageSet:
        return next(each for each in self.outage_sets() if (each.table, each.row) == (table, row))

    def faults(self) -> Iterator[str]:
        """Where one part refers to another that is not there, as in a file that was edited."""
        yield from (f"{name} is empty" for name in self.never_empty if not getattr(self, name))
        terms = self.terms()
        for members in self._equipment_named():
            yield from terms.lacking(members)
        if self.diagram:
            yield from self.diagram.faults({(each.table, each.row) for each in self.outage_sets()})

    def _equipment_named(self) -> Iterator[Members]:
        """Wherever the result holds some."""
        return (each.lost | each.protected for each in self.outage_sets())

    def _scope_options(self) -> Mapping[str, object]:
        return {"elements": "lines"} | self.options

    def _summary(self) -> str:
        headline = self.headline()
        return f"{headline.badge}, {self.settings.model} model. {headline.sentence}"

    def _title(self) -> Paragraph:
        settings = self.settings
        scaled = f" (scaled by {settings.load_scale:g})" if settings.load_scale != 1 else ""
        return Paragraph(f"{self.case}: {self._load()}{scaled}, {assumptions.brief_settings(settings)}", is_title=True)

    def _load(self) -> str:
        return f"{mw(self.terms().load_mw)} MW of load"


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
