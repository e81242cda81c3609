"""The forms in which a result offers its content, whatever then shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gridshed.results.status import Status

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

MOST_PRINTED, MOST_DETAILS = 15, 10  # rows of a lesser table, in the terminal and on the page


@dataclass(frozen=True)
class Table:
    """For people. A header that starts with `<` marks a column of text. Columns with no content are not shown."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    most: int | None = None  # rows to show
    # The rest is for the page.
    note: str = ""
    field: str = ""  # of the result, if each row is a set that the diagram can show
    bars: Sequence[float] = ()  # a length for each row
    total: int | None = None  # if there are more than `rows` holds
    is_shown_empty: bool = False  # for the sake of its note
    is_leading: bool = False  # stands above the diagram


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_title: bool = False
    is_set_apart: bool = False


Block = Table | Paragraph


@dataclass(frozen=True)
class Records:
    """For programs: the objects of one list in the JSON, whose keys are the columns."""

    columns: tuple[str, ...]
    rows: Sequence["DataclassInstance"]


@dataclass(frozen=True)
class Point:
    x: float
    shed: float | None
    lower: float
    upper: float
    status: Status


@dataclass(frozen=True)
class Curve:
    """The shed against k or budget."""

    title: str
    x_label: str
    y_label: str
    points: list[Point]
    is_stepped: bool = False  # a sum of money between two plans buys the cheaper

    @property
    def top(self) -> float:
        """A very loose upper bound runs off the chart, so that it does not flatten what was found."""
        found, upper = max(p.shed or p.lower for p in self.points), max(p.upper for p in self.points)
        return 1.5 * found if 0 < 3 * found < upper else max(found, upper)


@dataclass(frozen=True)
class Bar:
    name: str
    length: float
    figure: str


@dataclass(frozen=True)
class Bars:
    """A figure for each ranked set or element."""

    title: str
    x_label: str
    bars: list[Bar]


@dataclass(frozen=True)
class Profile:
    """A shed for each of many hours, which is None where the hour was not solved."""

    title: str
    x_label: str
    y_label: str
    sheds: Sequence[float | None]
    labels: Sequence[str] = ()  # of the hours, if they are not simply counted from 1
    is_sorted: bool = False
