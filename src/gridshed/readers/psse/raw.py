"""A RAW file of revision 29 to 36, split into records. Sections are found by position, as PSS/E finds them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.psse import layouts
from gridshed.readers.psse.grid import build
from gridshed.readers.psse.layouts import NEWEST, OLDEST
from gridshed.readers.psse.records import Record, Sections, to_number
from gridshed.readers.raw_input.source import Source

_FIELD = re.compile(r"""\s*+(?:(/.*)|('.{0,200}?'(?=[\s,/]|$)|"[^"]{0,200}"|[^\s,/]++|(?=,))\s*+,?)""")
_REVISION_IN_COMMENT = re.compile(r"PSS\S{0,5}E[- ]+(?:V(?:ersion)? ?)?(\d\d)\b", re.IGNORECASE)
_SYSTEM_WIDE = re.compile(r"GENERAL,\w+=|0/ *END OF SYSTEM-WIDE", re.IGNORECASE)
_STATE_REVISION = f"Put the revision, {OLDEST} to {NEWEST}, third on the first line, or export the case again."
_NO_EFFECT = {"area", "zone", "iatrans", "owner", "voltagedroop", "loadtype", "itfelmt"}


class Line(NamedTuple):
    number: int
    fields: list[str]  # quotes are kept
    comment: str

    @property
    def is_quit(self) -> bool:
        return self.fields[0] in ("Q", "q")

    @property
    def is_end(self) -> bool:
        return self.fields[0] == "0" or self.is_quit


def read(source: Source) -> Network:
    numbered = enumerate(source.text().split("\n"), 1)
    lines = [_split(number, text) for number, text in numbered if not text.lstrip().startswith("@!")]
    first = next((index for index, line in enumerate(lines) if line.fields), None)
    if first is None:
        raise InputError(f"{source.name} holds only comments. Give a RAW file with data.")
    case = Record(
        source.name, f"line {lines[first].number}", dict(zip(("ic", "sbase", "rev"), lines[first].fields, strict=False))
    )
    titles = list(takewhile(lambda line: not _is_data(line), lines[first + 1 : first + 3]))
    body = [line for line in lines[first + 1 + len(titles) :] if line.fields]
    case.whole("ic", 0)  # what is not RAW at all should fail on its first line
    splitter = _Splitter(case, lines[first].comment, body)
    case.values["rev"] = str(splitter.revision)
    return build(case, splitter.sections())


def _is_data(line: Line) -> bool:
    """Two lines of free text should follow the first, but some programs leave them out."""
    fields = line.fields
    if len(fields) < 3 or not fields[0].isdecimal():
        return bool(_SYSTEM_WIDE.match(",".join(fields) + line.comment))
    numbers = [not math.isnan(to_number(field)) for field in fields[2:]]
    return all(numbers) and (_is_quoted(fields[1]) or len(numbers) >= 7)


def _split(number: int, text: str) -> Line:
    found = _FIELD.findall(text.rstrip())
    comment = found.pop()[0] if found and found[-1][0] else ""
    return Line(number, [field for _, field in found], comment)


def _is_quoted(field: str) -> bool:
    return field.startswith(("'", '"'))


def _are_pairs(fields: list[str]) -> bool:
    """Some programs write revision 34 with the older correction tables: rising T, each with a positive factor."""
    numbers = [to_number(field) for field in fields]
    points = [point for point in zip(numbers[::2], numbers[1::2], strict=False) if any(point)]
    return len(numbers) % 2 == 0 and points == sorted(points) and all(factor > 0 for _, factor in points)


class _Splitter:
    def __init__(self, case: Record, comment: str, lines: list[Line]) -> None:
        self._case, self._lines, self._at = case, lines, 0
        self._found: Sections = defaultdict(list)
        mentioned = _REVISION_IN_COMMENT.search(comment)
        self._is_stated = case.whole("rev", 0) != 0
        self.revision = case.whole("rev", 0) or self._inferred(int(mentioned[1]) if mentioned else 0)
        if not OLDEST <= self.revision <= NEWEST:
            raise case.error(f"RAW revision {self.revision} is not read. Export one from {OLDEST} to {NEWEST}.")
        if self._has_old_buses() not in (None, self.revision <= 30):
            raise case.error(f"the bus records are not laid out as in revision {self.revision}. {_STATE_REVISION}")
        self._fields = layouts.fields(self.revision)

    def _has_old_buses(self) -> bool | None:
        """Up to revision 30 the eighth field is the zone and the ninth the voltage; since then, voltage and angle."""
        bus = self._lines[0].fields if self._lines else []
        if len(bus) < 9 or not bus[0].isdecimal():
            return None
        if "." in bus[7] or len(bus) > 11:
            return False
        return True if len(bus) > 9 and ("." in bus[4] or "." in bus[8]) else None

    def _inferred(self, mentioned: int) -> int:
        is_old = self._has_old_buses()
        # Converters rewrite the records and keep the comment, so it counts only where the records agree.
        if mentioned and is_old in (None, mentioned <= 30):
            return mentioned
        if is_old is None or not _is_quoted(self._lines[0].fields[1]):
            raise self._case.error(f"no revision is stated, and the records do not show it. {_STATE_REVISION}")
        return 30 if is_old else 33

    def sections(self) -> Sections:
        order = layouts.sections(self.revision)
        if self.revision >= 34 and self._lines and (self._lines[0].is_end or self._lines[0].fields[0].isalpha()):
            for line in self._until_end("system-wide"):
                if line.fields[0].upper() == "SWDRATNAM":
                    self._keep("swdratnam", line)
        for section in order:
            if self._at == len(self._lines) and order.index(section) > order.index("transformer"):
                break
            if section == "sysswd" and layouts.labelled("BEGIN", self._lines[self._at - 1].comment) == "transformer":
                continue
            first = self._at
            for line in self._until_end(section):
                self._read(section, line)
            self._check_label(section, is_empty=self._at <= first + 1)
        for line in self._lines[self._at :]:
            if line.is_quit:
                break
            if not line.is_end:
                raise self._error(line, f"data follows the last section of revision {self.revision}. {_STATE_REVISION}")
        return self._found

    def _until_end(self, section: str) -> Iterator[Line]:
        while not (line := self._next(section)).is_end:
            yield line
        self._at -= line.is_quit  # Q ends every later section too

    def _next(self, section: str) -> Line:
        if self._at == len(self._lines):
            raise InputError(f"{self._case.file} ends inside its {section} data. It may be cut short: copy it again.")
        self._at += 1
        return self._lines[self._at - 1]

    def _error(self, line: Line, message: str) -> InputError:
        return InputError(f"{self._case.file}, line {line.number}: {message}")

    def _check_label(self, section: str, is_empty: bool) -> None:
        end = self._lines[self._at - 1]
        label = layouts.labelled("END OF", end.comment)
        if label not in (None, section) and not is_empty and end.is_end:
            raise self._error(
                end,
                f"in revision {self.revision} this ends the {section} data, but its comment says otherwise. "
                "Check the revision, and that each section above ends with a 0.",
            )

    def _read(self, section: str, line: Line) -> None:
        if section in _NO_EFFECT:
            return
        if section == "impcor":
            self._read_correction_table(line)
            return
        count = len(self._fields[section])
        if section == "transformer" and not to_number("".join(line.fields[2:3]) or "0"):
            count -= 1
        record = self._keep(section, line, *(self._next(section) for _ in range(count - 1)))
        self._check_layout(section, line, record)
        if section == "ntermdc":
            for _ in range(record.code("nconv", 0, 1000)):
                self._keep("ntermdcconv", self._next(section)).values["name"] = line.fields[0]
            self._skip(section, sum(record.code(field, 0, 1000) for field in ("ndcbs", "ndcln")))
        elif section == "gne":
            self._skip_device_data(line, record)
        elif section == "indmach":
            while self._at < len(self._lines) and "." in self._lines[self._at].fields[0]:
                self._at += 1  # the machine's circuit data may run on
        elif section == "sub":
            self._read_substation(line.fields[0])

    def _skip_device_data(self, line: Line, record: Record) -> None:
        """After its buses come three counts, the status on that line or the next, and ten values a line."""
        fields = line.fields[3 + record.code("nterm", 1, 1000) :]
        if len(fields) == 7:  # some programs always write two buses
            del fields[0]
        counts = Record(record.file, record.place, dict(zip(("nreal", "nintg", "nchar"), fields, strict=False)))
        record.values["stat"] = fields[3] if fields[3:] else self._next("gne").fields[0]
        self._skip("gne", sum(math.ceil(counts.code(kind, 0, 1000) / 10) for kind in ("nreal", "nintg", "nchar")))

    def _read_substation(self, number: str) -> None:
        for section, part in (("subnode", "node"), ("subswd", "switch"), ("subterm", "terminal")):
            for line in self._until_end(f"substation {part}"):
                values = self._keep(section, line).values
                values["isub"] = number
                if section == "subterm":  # the other buses of a branch stand before its circuit
                    values.update(zip(("jbus", "kbus"), line.fields[3:-1], strict=False), eqid=line.fields[-1])

    def _skip(self, section: str, count: int) -> None:
        for _ in range(count):
            self._next(section)

    def _keep(self, section: str, *lines: Line) -> Record:
        values: dict[str, str] = {}
        for names, line in zip(self._fields[section], lines, strict=False):
            if section == "swshunt" and not self._is_stated:  # the first quoted field tells the revisions apart
                quoted = next((index for index, field in enumerate(line.fields) if _is_quoted(field)), 0)
                names = layouts.fields({5: 29, 6: 30, 8: 32}.get(quoted, self.revision))[section][0]
            values.update(zip(names, line.fields, strict=False))
        self._found[section].append(Record(self._case.file, f"line {lines[0].number}", values))
        return self._found[section][-1]

    def _check_layout(self, section: str, line: Line, record: Record) -> None:
        """Records of another revision, or of the next section, would otherwise pass as the wrong numbers."""
        name, status = record.values.get("name", ""), record.values.get("stat", "")
        is_36 = self.revision >= 36  # loads and shunts gained a name, and switches lost their ratings
        is_foreign = (
            (section == "acline" and "." in name and not math.isnan(to_number(name)))
            or (section in ("acline", "generator") and "." in status and to_number(status) == 0)
            or (section == "vscdc" and not self._is_stated and not _is_quoted(name))
            or (section == "fixshunt" and any(line.fields[5 + is_36 :]))
            or (section == "load" and any(line.fields[18 + is_36 :]))
            or (section == "indmach" and name and not _is_quoted(name))
            or (section == "sysswd" and is_36 and any(line.fields[10:]))
        )
        if is_foreign:
            raise self._error(line, f"this is no {section} record of revision {self.revision}. {_STATE_REVISION}")

    def _read_correction_table(self, line: Line) -> None:
        """Points are (T, F) on one line or, from revision 34, (T, real F, imaginary F) up to a point of zeros."""
        numbers = line.fields[1:]
        is_complex = self.revision > 34 or (self.revision == 34 and not _are_pairs(numbers))
        names = ["tap", "refact", "imfact"][: 2 + is_complex]
        while len(names) == 3 and len(numbers) % 18 == 0 and any(map(to_number, numbers[-3:])):
            numbers += self._next("impcor").fields
        for start in range(0, len(numbers), len(names)):
            values = dict(zip(names, numbers[start : start + 3], strict=False), itable=line.fields[0])
            self._found["impcor"].append(Record(self._case.file, f"line {line.number}", values))
