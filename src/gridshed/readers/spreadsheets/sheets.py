"""One table of the user's, from CSV, plain text or a workbook, read as people really save it."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from gridshed.errors import Faults, InputError, listing
from gridshed.files import PathLike
from gridshed.readers.raw_input.archives import is_zip
from gridshed.readers.raw_input.text import decode, read_bytes
from gridshed.readers.spreadsheets import numerals
from gridshed.readers.spreadsheets.frames import Frame
from gridshed.readers.spreadsheets.workbook import Cell, Lines, Unusable, read_workbook
from gridshed.spreadsheet_text import unguarded

OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_DELIMITERS = "\t;,|"
_MOST_TITLE_ROWS = 30
_COMMENT = re.compile(r"#(?:[\s#]|$)")
_TRUE = {"1", "true", "yes", "y", "on", "closed", "in", "wahr", "vrai", "verdadero", "ja", "oui"}
_FALSE = {"0", "false", "no", "n", "off", "open", "out", "falsch", "faux", "falso", "nein", "non"}


def simplified(heading: object) -> str:
    """`Load (MW)` and `load_mw` are the same heading."""
    return "".join(filter(str.isalnum, str(heading).casefold()))


@dataclass(frozen=True)
class Layout:
    """What a table should hold."""

    columns: Mapping[str, Sequence[str]]  # each column's name, and other headings that mean it
    required: Sequence[str] = ()
    headerless: Sequence[str] = ()  # the columns of a table with no header; if empty, a header is needed
    ragged: bool = False  # rows may run on past the last heading
    yielding: Sequence[str] = ()  # other headings that count only if nothing else gives their column

    def match(self, cells: list[Cell]) -> list[tuple[str, int]]:
        known = {simplified(each): name for name, others in self.columns.items() for each in (*others, name)}
        found = [(heading, index) for index, heading in enumerate(map(simplified, cells)) if heading in known]
        yielding = set(map(simplified, self.yielding))
        given = {known[heading] for heading, _ in found if heading not in yielding}
        return [(known[heading], at) for heading, at in found if heading not in yielding or known[heading] not in given]

    def header(self, lines: Lines) -> tuple[int, int]:
        """How many columns the likeliest header names, and its index. A title can look like one, so the last wins."""
        best = (0, -1)
        for index, (_, cells) in enumerate(lines[:_MOST_TITLE_ROWS]):
            count = len(dict(self.match(cells)))
            if count > best[0] or (count == best[0] > 0 and index == best[1] + 1):
                best = (count, index)
        return best


@dataclass(eq=False)
class Sheet:
    name: str
    delimiter: str  # "" in a workbook
    columns: dict[str, int] = field(default_factory=dict)  # those present, with their positions
    header: list[str] = field(default_factory=list)  # as the file spells it
    ignored: list[str] = field(default_factory=list)  # headings that mean nothing here
    rows: list["Row"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _marks: dict[int | None, set[str]] = field(default_factory=dict)

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def marks(self, index: int | None) -> set[str]:
        """The decimal and thousands marks in one column, or in all."""
        if index not in self._marks:
            part = slice(None) if index is None else slice(index, index + 1)
            cells = (cell for row in self.rows for cell in row.cells[part])
            self._marks[index] = numerals.marks_in(cell for cell in cells if isinstance(cell, str))
        return self._marks[index]


@dataclass(frozen=True, slots=True)
class Row:
    """A blank or absent cell gives the default. With none, or if it is malformed, an `InputError` names the cell."""

    sheet: Sheet
    line: int
    cells: list[Cell]

    def place(self, column: str | None = None) -> str:
        index = self.sheet.columns.get(column or "")
        cell = f"row {self.line}" if index is None else f"row {self.line}, cell {_letters(index)}{self.line} ({column})"
        return f"{self.sheet.name}, {cell}"

    def text(self, column: str) -> str:
        return self._as_text(self.cell(column), column)

    def texts(self, column: str) -> list[str]:
        """The column's cell and those to its right that belong to no other column, without the blank ones."""
        first = self.sheet.columns.get(column, len(self.cells))
        taken = set(self.sheet.columns.values()) - {first}
        cells = (cell for index, cell in enumerate(self.cells) if index >= first and index not in taken)
        return [self._as_text(cell, column) for cell in cells if cell != ""]

    def number(self, column: str, default: float | None = None) -> float:
        """Never NaN, unless that is the default. `inf` is a number."""
        cell = self.cell(column)
        if isinstance(cell, int | float):
            return float(cell)
        text = self._as_text(cell, column)
        if not text:
            if default is None:
                raise InputError(f"{self.place(column)}: there is no {column}. Give a number.")
            return default
        if numerals.has_two_readings(text):
            return self._settled(text, column)
        parsed = numerals.parse(text)
        if parsed is None:
            raise InputError(f"{self.place(column)}: {text!r} is not a number. Write one such as 12.5, with no unit.")
        return parsed[0]

    def whole(self, column: str, default: int | None = None) -> int:
        value = float(self.number(column, default))
        if not (value.is_integer() and abs(value) < 2**53):
            raise InputError(f"{self.place(column)}: {self.text(column)} is not a whole number. Correct it.")
        return int(value)

    def flag(self, column: str, default: bool) -> bool:
        text = re.sub(r"[.,]0+$", "", self.text(column).casefold())
        if text and text not in _TRUE | _FALSE:
            raise InputError(f"{self.place(column)}: {self.text(column)!r} is neither yes nor no. Write 1 or 0.")
        return text in _TRUE if text else default

    def cell(self, column: str) -> Cell:
        index = self.sheet.columns.get(column, len(self.cells))
        return self.cells[index] if index < len(self.cells) else ""

    def _as_text(self, cell: Cell, column: str) -> str:
        if isinstance(cell, str):
            return unguarded(cell) if self.sheet.delimiter else cell
        if isinstance(cell, Unusable):
            raise InputError(f"{self.place(column)}: {cell.reason}")
        return repr(cell).removesuffix(".0")

    def _settled(self, text: str, column: str) -> float:
        sheet = self.sheet
        marks = sheet.marks(sheet.columns[column])
        if not marks & {".", ","}:
            # Between commas, another column's "7,38" is likelier a list than a number.
            marks = sheet.marks(None) - ({","} if sheet.delimiter == "," else set())
        value = numerals.settle(text, marks, sheet.delimiter)
        if value is None:
            raise InputError(
                f"{self.place(column)}: {text} is ambiguous, as {text[-4]!r} may mark decimals or thousands. "
                f"Write {text}0 or {text.replace(text[-4], '')}."
            )
        return value


def read_sheet(path: PathLike | Frame, layout: Layout) -> Sheet:
    """In a workbook, the one sheet that fits the layout is read."""
    if isinstance(path, Frame):
        return sheet_of(path.lines(lambda heading: bool(layout.match([heading]))), path.name, layout)
    data, name = read_bytes(Path(path)), str(path)
    if data.startswith(OLD_OFFICE_MARK):
        raise InputError(f"{name} is an old or password-protected workbook. Save it as plain .xlsx or CSV.")
    if not is_zip(data):
        return text_sheet(data, name, layout)
    filled = {title: lines for title, lines in read_workbook(data, name).items() if lines}
    if not filled:
        raise InputError(f"{name} is empty. Give a file that holds data.")
    scores = {title: layout.header(lines)[0] for title, lines in filled.items()}
    title, *rivals = (title for title, score in scores.items() if score == max(scores.values()))
    if rivals and (scores[title] or layout.headerless):
        raise InputError(f"{name}: the table could be any of the sheets {listing([title, *rivals])}. Keep only one.")
    return sheet_of(filled[title], f"{name}, sheet {title}", layout)


def text_sheet(data: bytes, name: str, layout: Layout) -> Sheet:
    warnings: list[str] = []
    text = decode(data, name, warnings)
    if "\0" in text:
        raise InputError(f"{name} is not a text table. Save it as CSV or .xlsx.")
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _likeliest_delimiter(text[:50_000], layout)
    sheet = sheet_of(_split(text, delimiter, name), name, layout, delimiter)
    sheet.warnings += warnings
    return sheet


def sheet_of(lines: Lines, name: str, layout: Layout, delimiter: str = "") -> Sheet:
    sheet, faults = Sheet(name, delimiter), Faults()
    _, at = layout.header(lines)
    header = lines[at][1] if at >= 0 else []
    matched = layout.match(header)
    missing = [column for column in layout.required if column not in dict(matched)]
    if layout.headerless and (not matched or (missing and at > 0)):
        at, header, missing = -1, [], []
        margin = min((next(i for i, cell in enumerate(cells) if cell != "") for _, cells in lines), default=0)
        matched = [(column, margin + index) for index, column in enumerate(layout.headerless)]
    elif not matched:
        wanted = listing(layout.required or layout.columns)
        top = max((cells for _, cells in lines[:_MOST_TITLE_ROWS]), key=_word_count, default=[])
        if _word_count(top) > 1 or (_word_count(top) and len(top) == 1):
            found = listing(cell for cell in top if cell != "")
            raise InputError(f"{name}: none of the headings is known ({found}). Use headings such as: {wanted}.")
        raise InputError(f"{name} has no header row. Add one that names the columns: {wanted}.")
    for column in missing:
        found = listing(cell for cell in header if cell != "")
        faults.add(f"{name}, row {lines[at][0]}: no column is headed {column} (there are: {found}). Add it.")
    for column, index in matched:
        if (first := sheet.columns.setdefault(column, index)) != index:
            faults.add(f"{name}: columns {_letters(first)} and {_letters(index)} both give {column}. Keep one.")
    used = set(sheet.columns.values())
    sheet.header = list(map(str, header))
    sheet.ignored = [str(cell) for index, cell in enumerate(header) if cell != "" and index not in used]
    width = 1 + max([*used, *(index for index, cell in enumerate(header) if cell != "")])
    for number, cells in lines[:at] if header and layout.headerless else ():
        if any(re.fullmatch(r"[0-9][-0-9:]*", str(cell)) for cell in cells[:1]):
            faults.add(f"{name}, row {number}: there is data above the header in row {lines[at][0]}. Move one.")
    for number, cells in lines[at + 1 :]:
        if cells == header or (delimiter and _COMMENT.match(str(cells[0]))):
            continue
        if not layout.ragged and (delimiter or not header) and any(cell != "" for cell in cells[width:]):
            faults.add(
                f"{name}, row {number}: there are more cells than the {width} column(s). "
                "Remove the extra ones, or put quotes around a value that holds the separator."
            )
        sheet.rows.append(Row(sheet, number, cells))
    faults.raise_any()
    return sheet


def _word_count(cells: list[Cell]) -> int:
    return sum(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)


def _likeliest_delimiter(sample: str, layout: Layout) -> str:
    """The one that reveals most headings; failing that, the one that splits most rows."""

    def merit(delimiter: str) -> tuple[int, bool, int]:
        lines = [line for line in _split(sample, delimiter) if not _COMMENT.match(str(line[1][0]))]
        headings, at = layout.header(lines)
        splits_header = at >= 0 and len(lines[at][1]) > 1
        return headings, splits_header, sum(len(cells) > 1 for _, cells in lines[at + 1 :])

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    if any(merits[best]):  # a whole line that is one heading, such as `line name`, is not two
        return best
    widths = {len(cells) for _, cells in _split(sample, " ") if not _COMMENT.match(str(cells[0]))}
    in_columns = len(widths) == 1 and 1 < min(widths) <= len(layout.headerless)
    return " " if in_columns or merit(" ")[0] > max(merits[best][0], 1) else ","


def _split(text: str, delimiter: str, name: str | None = None) -> Lines:
    """Without a `name` to blame, the text is a sample, and a fault only ends it."""
    source = (line.strip() for line in io.StringIO(text)) if delimiter == " " else io.StringIO(text)
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    tidied = (padding.sub('"', line) if '" ' in line else line for line in source)
    reader = csv.reader(tidied, delimiter=delimiter, skipinitialspace=True, strict=name is not None)
    lines: Lines = []
    number = 1
    try:
        for row in reader:
            cells: list[Cell] = [cell.strip() for cell in row]
            if any(cells):
                lines.append((number, cells))
            number = reader.line_num + 1
    except csv.Error:
        if name is not None:
            raise InputError(f"{name}, row {number}: a quote is misplaced or never closed. Correct it.") from None
    return lines


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
