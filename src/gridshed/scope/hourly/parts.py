"""What one table, or one case's own series, says about the hours."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gridshed.arrays import Floats, Ints
from gridshed.scope.hourly.labels import Labels

Kind = Literal["hour", "grid", "area", "bus", "unit", "line", "link"]


class Target(NamedTuple):
    kind: Kind
    which: int  # an area's number, or the row of a bus, unit, line or link
    quantity: str  # as in the headings

    @property
    def is_load(self) -> bool:
        return self.kind in ("grid", "area", "bus")


DURATION = Target("hour", 0, "duration_h")


class Column(NamedTuple):
    source: str
    heading: str
    values: Floats

    @property
    def place(self) -> str:
        return f"{self.source}, column {self.heading!r}"


class LoadTerm(NamedTuple):
    """Each hour, these buses draw `series` times `mw`, on top of what other terms put on them."""

    series: Floats
    buses: Ints
    mw: Floats


@dataclass(eq=False)
class Part:
    name: str
    labels: Labels
    notes: list[str] = field(default_factory=list)
    columns: dict[Target, Column] = field(default_factory=dict)
    loads: list[LoadTerm] | None = None  # all the load, from a source that does not give it in columns
    storage: set[int] = field(default_factory=set)  # the rows of units that it knows to have a store of energy

    def add(self, target: Target, heading: str, values: Floats) -> None:
        self.columns[target] = Column(self.name, heading, values)
