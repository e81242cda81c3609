"""The lines of a .con or .sub file, and of those that it includes, as words."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gridshed.errors import InputError
from gridshed.readers.raw_input.text import read_text

# A quote closes only before a blank or the line's end, since PSS/E writes labels such as 'L_22O'~1'.
_WORD = re.compile(r"""([/!].*)|'(.*?)'(?=\s|$|/[/*\s])|"(.*?)"(?=\s|$|/[/*\s])|(\S+)""")
_COMMENT = re.compile(r"\s*(?:#|@!|COM(?:MENT)?\b)", re.IGNORECASE)
_STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
# Each action shows for itself whether it gives names or numbers, and the others steer only what PSS/E prints.
_NO_EFFECT = re.compile(r"BUSNUMBERS|BUSNAMES|BRANCHNAMES|TRACE|ECHO(?: .*)?")
_MOST_DEPTH = 20


class Statement(NamedTuple):
    file: str
    line: int
    spelt: list[str]  # as in the file, without quotes
    words: list[str]  # in capitals
    bare: list[str]  # the same, but blank for those in quotes

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def text(self) -> str:
        return " ".join(self.spelt)

    @property
    def opens_dispatch(self) -> bool:
        return self.bare[-1] == "DISPATCH"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")


def statements(path: Path, warnings: list[str], seen: set[Path] | None = None, depth: int = 0) -> Iterator[Statement]:
    seen = seen or {path.resolve()}
    for number, line in enumerate(read_text(path, warnings).split("\n"), 1):
        found = [] if _COMMENT.match(line) else _WORD.findall(_straightened(line))
        found = [word for comment, *word in found if not comment]
        spelt = ["".join(word).strip() for word in found]
        bare = [word[2].upper() for word in found]
        each = Statement(str(path), number, spelt, [word.upper() for word in spelt], bare)
        if any(word.startswith(("'", '"')) for word in bare):
            raise each.error("a quotation is not closed. Close it, with a blank after it.")
        if bare[:1] == ["INCLUDE"]:
            included = path.parent / " ".join(spelt[1:]).replace("\\", "/")
            if not os.path.isfile(included):
                raise each.error(f"there is no file {included} to include. Put it there, or correct its name.")
            if included.resolve() in seen or depth == _MOST_DEPTH:
                raise each.error(f"{included} is already read, or is included too deeply. Remove this line.")
            seen.add(included.resolve())
            yield from statements(included, warnings, seen, depth + 1)
        elif spelt and not _NO_EFFECT.fullmatch(" ".join(bare)):
            yield each


def _straightened(line: str) -> str:
    """Word processors curl quotes. Within straight ones, they belong to a name."""
    return line if "'" in line or '"' in line else line.translate(_STRAIGHT_QUOTES)
