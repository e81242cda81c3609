"""A result in one sentence, and the sets of outages that it is about."""

from dataclasses import dataclass, field

from gridshed.results.causes import CauseFigures
from gridshed.results.members import Members
from gridshed.results.status import Status
from gridshed.results.words.wording import text

_GAPS = {
    "bounded": "The work ran to its end, and the non-convex physics leaves a gap.",
    "stopped": "The time limit or an interruption came first.",
}


@dataclass(frozen=True)
class Headline:
    sentence: str
    status: Status
    promise: str  # what the status means for this result
    badge: str
    is_close: bool = False  # not proven, but near enough to need no alarm

    @classmethod
    def of(cls, sentence: str, status: Status, *, if_proven: str, bounds: str = "") -> "Headline":
        promise = if_proven if status == "proven" else f"{_GAPS[status]} {bounds}".strip()
        return cls(text(sentence), status, promise, status.capitalize())


@dataclass(frozen=True, kw_only=True)
class OutageSet:
    """A set from any study's result, in the one form that a diagram needs."""

    table: str = ""  # the result's field that holds the set, or "" for the result's own
    row: int = 0
    label: str
    shed_mw: float | None
    lost: Members
    causes: CauseFigures
    hour: str | None = None
    protected: Members = field(default_factory=Members)
