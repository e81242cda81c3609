"""The three causes of a shed, as people read them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gridshed.results.words.wording import mw

CAUSE_HEADERS = ("Cut off", "Shortfall", "Congestion")
_MEANINGS = (
    "Cut off is load that is left with no source.",
    "Shortfall is load beyond what its island's units may give.",
    "Congestion is load that the grid cannot carry within its limits.",
)
NOT_COUNTED = "Load that is cut off is not counted as shed."


@dataclass(frozen=True)
class CauseFigures:
    """In plain MW. A result of the first release has none."""

    cut_off_mw: float | None = None
    shortfall_mw: float | None = None
    congestion_mw: float | None = None

    @classmethod
    def of(cls, row: Any) -> "CauseFigures":
        return cls(row.cut_off_mw, row.shortfall_mw, row.congestion_mw)

    def in_words(self, excludes_cut_off: bool) -> str:
        """`5.00 MW cut off, 2.00 MW congestion`, without those that are 0."""
        words = ("cut off" + " (not counted)" * excludes_cut_off, "shortfall", "congestion")
        return ", ".join(f"{mw(part)} MW {word}" for part, word in zip(vars(self).values(), words, strict=True) if part)


def cause_cells(rows: Sequence[object]) -> list[tuple[str, ...]]:
    """By row, under `CAUSE_HEADERS`. A cause that no row has is left blank, and so its column is not shown."""
    columns = (figures_unless_all_zero(column) for column in _columns(rows))
    return list(zip(*columns, strict=True))


def causes_note(rows: Sequence[object]) -> str:
    """What the columns that are shown mean."""
    return " ".join(meaning for meaning, column in zip(_MEANINGS, _columns(rows), strict=False) if any(column))


def figures_unless_all_zero(column: Sequence[float | None]) -> list[str]:
    return list(map(mw, column)) if any(column) else [""] * len(column)


def _columns(rows: Sequence[object]) -> list[tuple[float | None, ...]]:
    return list(zip(*(vars(CauseFigures.of(row)).values() for row in rows), strict=True))
