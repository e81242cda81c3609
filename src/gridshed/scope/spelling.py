"""Spellings of one name. Spreadsheets and web pages change spaces and numbers unasked."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

_WHOLE_WITH_POINT = re.compile(r"(-?[0-9]{1,18})\.0+")


def evenly_spaced(name: str) -> str:
    """A no-break, thin or doubled space becomes one plain space."""
    return " ".join(name.split())


def without_point(text: str) -> str:
    """pandas writes 7 as `7.0` in a column that has gaps."""
    return whole[1] if (whole := _WHOLE_WITH_POINT.fullmatch(text)) else text


class NameIndex:
    """Finds names whatever their kinds of space. Where the list has the very spelling, that is the one meant."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        self._alike: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self._names):
            self._alike[evenly_spaced(name)].append(row)

    def rows(self, name: str) -> list[int]:
        alike = self._alike.get(evenly_spaced(name), [])
        return [row for row in alike if self._names[row] == name] or alike

    def __contains__(self, name: str) -> bool:
        return evenly_spaced(name) in self._alike


def spelling_in(names: Collection[str], name: str) -> str | None:
    """The one of `names` that `name` stands for."""
    if name in names:
        return name
    return next((each for each in names if evenly_spaced(each) == evenly_spaced(name)), None)
