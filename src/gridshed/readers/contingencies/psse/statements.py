"""The lines of a .con or .sub file as words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gridshed.errors import InputError

# A quote closes only before a blank or the line's end, since PSS/E writes labels such as 'L_22O'~1'.
_WORD = re.compile(r"""([/!].*)|'(.*?)'(?=\s|$|/[/*\s])|"(.*?)"(?=\s|$|/[/*\s])|(\S+)""")
_COMMENT = re.compile(r"\s*(?:#|@!|COM(?:MENT)?\b)", re.IGNORECASE)
_STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")


class Statement(NamedTuple):
    line: int
    spelt: list[str]  # as in the file, without quotes
    words: list[str]  # in capitals
    opens_dispatch: bool

    @property
    def text(self) -> str:
        return " ".join(self.spelt)


def statements(text: str, file: str) -> Iterator[Statement]:
    for number, line in enumerate(text.split("\n"), 1):
        found = [] if _COMMENT.match(line) else _WORD.findall(_straightened(line))
        found = [word for comment, *word in found if not comment]
        if any(bare.startswith(("'", '"')) for *_, bare in found):
            raise InputError(f"{file}, line {number}: a quotation is not closed. Close it, with a blank after it.")
        if spelt := ["".join(word).strip() for word in found]:
            yield Statement(number, spelt, [word.upper() for word in spelt], found[-1][2].upper() == "DISPATCH")


def _straightened(line: str) -> str:
    """Word processors curl quotes. Within straight ones, they belong to a name."""
    return line if "'" in line or '"' in line else line.translate(_STRAIGHT_QUOTES)
