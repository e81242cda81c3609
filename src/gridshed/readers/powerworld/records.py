"""An auxiliary file split into records, under either kind of heading."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from gridshed.errors import InputError
from gridshed.readers.psse.records import to_number

Lines = Iterator[tuple[int, str]]
_VALUE = re.compile(r'//.*|"(?:[^"]|"")*+"|(?:[^\s/]|/(?!/))+')
_CSV_VALUE = re.compile(r'\s*+(?://.*|("(?:[^"]|"")*+"|(?:[^,/]|/(?!/))+|(?=,))\s*+,?)')
_OLD_HEADING = re.compile(
    r"DATA\b[^(]*\(\s*(\w+)\s*,\s*\[([^\]]*)\]\s*(?:,\s*(\w*)\s*,?\s*(\w*)[^)]*)?\)", re.IGNORECASE
)
_NEW_HEADING = re.compile(r"(\w+)\b[^(]*\(([^()\[\]]*)\)()()")
_WORD = re.compile(r"'(.*?)'(?=\s|$)|(\S+)")
_SUBDATA = re.compile(r"\s*<SUBDATA\s+(\w+)\s*>\s*(?://|$)", re.IGNORECASE)
_TRUE, _FALSE = ("YES", "CLOSED", "CONNECTED", "BYPASSED"), ("NO", "OPEN", "DISCONNECTED", "NOT BYPASSED")


@dataclass
class Record:
    """A field is asked for by all its names, with blanks between them, since Simulator 19 renamed most."""

    file: str
    line: int
    kind: str  # in lower case, like the keys below
    values: dict[str, str]
    subdata: dict[str, list[tuple[int, str]]] = field(default_factory=dict)
    may_create: bool = True  # or else it only edits an object that is already there
    edits: list[dict[str, str]] = field(default_factory=list)  # from later blocks

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}, {self.place}: {message}")

    def text(self, names: str) -> str:
        return self.latest(names)[2]

    def latest(self, names: str) -> tuple[int, str, str]:
        """The last block that gives the field, counted from 0, with the name that it uses and the value."""
        for block, values in reversed([*enumerate([self.values, *self.edits])]):
            for name in names.lower().split():
                if values.get(name):
                    return block, name, values[name]
        return -1, "", ""

    def edit(self, later: "Record") -> None:
        self.edits.append(later.values)
        self.subdata |= later.subdata

    def drop(self, names: str) -> None:
        self.values = {name: value for name, value in self.values.items() if name not in names.lower().split()}

    def number(self, names: str, default: float | None = None) -> float:
        text = self.text(names)
        if not text:
            if default is None:
                raise self.error(f"{' or '.join(names.split())} is missing. Export the case with that field.")
            return default
        if math.isnan(value := to_number(text)):
            raise self.error(f"{names.split()[0]} is {text}, which is not a number. Correct it.")
        return value

    def whole(self, names: str, default: int | None = None) -> int:
        value = float(self.number(names, default))
        if not value.is_integer() or abs(value) > 1e15:
            raise self.error(f"{names.split()[0]} is {self.text(names)}. Use a whole number.")
        return int(value)

    def flag(self, names: str, default: bool) -> bool:
        text = self.text(names).upper()
        if text and text not in (*_TRUE, *_FALSE):
            raise self.error(f"{names.split()[0]} is {self.text(names)}. Use YES or NO, or Closed or Open.")
        return text in _TRUE if text else default


def records(text: str, file: str) -> Iterator[Record]:
    """A SCRIPT block is one record of the kind `script`, with its `commands`."""
    lines, heading, start = enumerate(text.split("\n"), 1), "", 0
    for number, line in lines:
        before, brace, _ = line.partition("//")[0].partition("{")
        heading, start = f"{heading} {before}".strip(), start if heading else number
        if not brace:
            continue
        body = _body((number, line[len(before) + 1 :]), lines, f"{file}, line {start}")
        if re.fullmatch(r"SCRIPT\b[^()]*", heading, re.IGNORECASE):
            commands = ""
            while "}" not in commands:
                commands += re.sub(r'"[^"]*"|//.*', "", next(body)[1]) + " "
            yield Record(file, start, "script", {"commands": commands.partition("}")[0]})
        elif found := _OLD_HEADING.fullmatch(heading) or _NEW_HEADING.fullmatch(heading):
            names = [name.strip().lower().removesuffix(":0") for name in found[2].split(",")]
            for row in _rows(body, file, found[1].lower(), names, "CSV" in (found[3] or "").upper()):
                row.may_create = (found[4] or "").upper() != "NO"
                yield row
        else:
            break
        heading = ""
    if heading:
        raise InputError(
            f'{file}, line {start}: "{heading[:60]}" starts no block. Correct it, or put // before it as a comment.'
        )


def split(line: str, is_csv: bool = False) -> list[str]:
    """With their quotes."""
    if is_csv:
        return [found[1].strip() for found in _CSV_VALUE.finditer(line.rstrip()) if found[1] is not None]
    return [value for value in _VALUE.findall(line) if not value.startswith("//")]


def words_of(text: str) -> list[str]:
    """Those of an action or an ObjectID, without their single quotes."""
    return [(quoted or bare).strip() for quoted, bare in _WORD.findall(text)]


def unquoted(value: str) -> str:
    return value[1:-1].replace('""', '"').strip() if value.startswith('"') else value


def _body(first: tuple[int, str], lines: Lines, place: str) -> Lines:
    yield first
    yield from lines
    raise InputError(f"{place}: this block is not closed. It may be cut short: copy the file again.")


def _rows(body: Lines, file: str, kind: str, names: list[str], is_csv: bool) -> list[Record]:
    """A row may run over several lines, and ends when it has a value for each field."""
    rows: list[Record] = []
    values: list[str] = []
    for number, line in body:
        if rows and not values and (tag := _SUBDATA.match(line)):
            rows[-1].subdata.setdefault(tag[1].lower(), []).extend(_subdata(body, rows[-1]))
            continue
        found = split(line, is_csv)
        is_last = found[-1:] == ["}"]
        if not values:
            start = number
        values += found[: -1 if is_last else None]
        is_unclosed = any(value.count('"') % 2 for value in found)
        if len(values) > len(names) or (is_last and 0 < len(values) < len(names)) or is_unclosed:
            raise InputError(
                f"{file}, line {start}: this row does not have one value for each of its {len(names)} fields. "
                "Check its quotes and the heading."
            )
        if len(values) == len(names):
            rows.append(Record(file, start, kind, dict(zip(names, map(unquoted, values), strict=True))))
            values = []
        if is_last:
            break
    return rows


def _subdata(body: Lines, owner: Record) -> Lines:
    for number, line in body:
        if line.strip().upper().startswith("</SUBDATA"):
            return
        if _SUBDATA.match(line):
            raise owner.error(f"this row's SUBDATA is not closed before line {number}. Add </SUBDATA>.")
        yield number, line
