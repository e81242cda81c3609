"""RAWX, PSS/E's JSON form, split into records."""

from collections import defaultdict
from typing import Any

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.psse.grid import build
from gridshed.readers.psse.layouts import NEWEST
from gridshed.readers.psse.records import Record, Sections
from gridshed.readers.raw_input.safe_json import parse_json
from gridshed.readers.raw_input.source import Source


def read(source: Source) -> Network:
    document = parse_json(source.text(), source.name)
    tables = document.get("network") if isinstance(document, dict) else None
    if not isinstance(tables, dict):
        raise InputError(f"{source.name} has no 'network' object, so it is not RAWX. Check the format.")
    sections: Sections = defaultdict(list)
    for section, table in tables.items():
        sections[section.lower()] = _records(source.name, section, table)
    if len(sections["caseid"]) != 1:
        raise InputError(f"{source.name} needs one 'caseid' record. Export the case again.")
    (case,) = sections["caseid"]
    if case.whole("rev", 0) > NEWEST:
        raise case.error(f"revision {case.whole('rev')} is not read. Export one up to {NEWEST}.")
    return build(case, sections)


def _records(file: str, section: str, table: Any) -> list[Record]:
    names, rows = (table.get("fields"), table.get("data")) if isinstance(table, dict) else (None, None)
    if not isinstance(names, list) or not isinstance(rows, list):
        raise InputError(f"{file}: '{section}' needs lists called 'fields' and 'data'. Export the case again.")
    names = [str(name).lower() for name in names]
    records = []
    for number, row in enumerate([rows] if rows and not isinstance(rows[0], list) else rows, 1):
        # Version 35 writes three ratings of a substation's switch under one field name. No rating of one is read.
        if not isinstance(row, list) or (len(row) > len(names) and section != "subswd"):
            raise InputError(f"{file}, {section} row {number}: the values do not match the fields. Correct the row.")
        values = {name: str(value) for name, value in zip(names, row, strict=False) if value is not None}
        records.append(Record(file, f"{section} row {number}", values))
    return records
