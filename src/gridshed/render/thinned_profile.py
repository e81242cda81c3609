"""A shed over thousands of hours, thinned to what a chart can show. The page and the figures both draw this."""

import math
from dataclasses import dataclass
from itertools import groupby

from gridshed.results.words.tables import Profile
from gridshed.results.words.wording import text

UNSOLVED = "Has unsolved hours, whose shed is unknown"
_MOST_COLUMNS, _SHORT_LABEL, _LONGEST_LABEL = 366, 8, 16

Span = tuple[float, float]


@dataclass(frozen=True)
class ThinnedProfile:
    """Hour n, counted from 1, stands at x = n."""

    steps: list[tuple[Span, float]]
    unsolved: list[Span]
    ticks: list[tuple[float, str]]  # empty if plain numbers will do
    y_label: str


def thinned(profile: Profile) -> ThinnedProfile:
    """Each column is as high as the worst of its hours, so no peak is lost."""
    total = len(profile.sheds)
    width = math.ceil(total / _MOST_COLUMNS)
    columns = [profile.sheds[start : start + width] for start in range(0, total, width)]

    def runs(values: list[float | None]) -> list[tuple[Span, float]]:
        found, end = [], 0
        for value, run in groupby(values):
            start, end = end, min(end + width * len(list(run)), total)
            found += [] if value is None else [((start + 0.5, end + 0.5), value)]
        return found

    highest = [max((shed for shed in column if shed is not None), default=None) for column in columns]
    return ThinnedProfile(
        steps=runs(highest),
        unsolved=[span for span, _ in runs([1 if None in column else None for column in columns])],
        ticks=_ticks(profile) if profile.labels else [],
        y_label=profile.y_label + f", the highest of every {width} hours" * (width > 1 and not profile.is_sorted),
    )


def _ticks(profile: Profile) -> list[tuple[float, str]]:
    labels = profile.labels
    number = 5 if max(map(len, labels)) <= _SHORT_LABEL else 2
    places = sorted({int((each + 0.5) * len(labels) / number) for each in range(number)})
    return [(at + 1, text(labels[at])[:_LONGEST_LABEL]) for at in places]
