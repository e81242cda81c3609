"""A case as plain tables: the sheets of a workbook, or the CSV files of a folder."""

import math
import re
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import PurePath
from typing import Any

from gridshed.errors import Faults, InputError, listing
from gridshed.grid.network import ISOLATED_BUS, Branches, Buses, Generators, JoinedBuses, Links, Network
from gridshed.readers.builder import Builder, table_of
from gridshed.readers.case_tables.layouts import LAYOUTS, TABLE_NAMES, VERSION
from gridshed.readers.case_tables.unread import refuse_what_matters
from gridshed.readers.raw_input.archives import is_zip
from gridshed.readers.raw_input.source import Source
from gridshed.readers.spreadsheets.sheets import Row, Sheet, sheet_of, simplified, text_sheet
from gridshed.readers.spreadsheets.workbook import read_workbook

_KINDS = {"pq": 1, "load": 1, "pv": 2, "generator": 2, "ref": 3, "reference": 3, "slack": 3, "swing": 3, "isolated": 4}
_REQUIRED = ("buses", "lines", "generators")


def read(source: Source) -> Network:
    sheets = _sheets(source)
    case = sheets.pop("case", None)
    grid = Builder(source.name, _base_mva(case, source))
    is_version_1 = case is not None and any(row.whole("format_version", VERSION) == 1 for row in case)
    if is_version_1 and sheets["generators"].columns.pop("role", None) is not None:
        source.warnings.append(f"{sheets['generators'].name}: role is not read, since format_version is 1.")
    converter = _Converter(grid, sheets["buses"])
    adders = {
        "buses": converter.add_bus,
        "load_ids": converter.itemise_load,
        "loads": converter.add_load,
        "generators": converter.add_generator,
        "lines": converter.add_line,
        "links": converter.add_link,
    }
    for table, add in adders.items():
        for row in sheets.get(table, ()):
            with grid.faults.collecting():
                add(row)
    network = grid.finish()
    return replace(network, joined_buses=converter.joined_buses(sheets.get("joined_buses", ())))


def table_called(title: str) -> str | None:
    return next((table for table, names in TABLE_NAMES.items() if simplified(title) in names), None)


def _sheets(source: Source) -> dict[str, Sheet]:
    if source.data and not is_zip(source.data):
        raise InputError(f"{source.name} is not a workbook. Give an .xlsx file, or a folder of CSV files.")
    parts: list[tuple[str, Any]] = (
        list(read_workbook(source.data, source.name).items()) if source.data else source.members
    )
    if {"bus", "parameters", "dtypes"} <= dict(parts).keys():
        raise InputError(f"{source.name} is a pandapower workbook. Save the net with to_json.")
    faults, sheets, unused = Faults(), {}, dict[str, Any]()
    seen: dict[str, str] = {}
    for title, content in parts:
        table = table_called(title if source.data else PurePath(title).stem)
        if table is None or not (content or table in _REQUIRED):
            unused |= {title: content} if content else {}
        elif table in seen:
            faults.add(f"{source.name}: {seen[table]} and {title} both hold the {table}. Keep one.")
        else:
            seen[table] = title
            with faults.collecting():
                if source.data:
                    sheets[table] = sheet_of(content, f"{source.name}, sheet {title}", LAYOUTS[table])
                else:
                    sheets[table] = text_sheet(content, f"{source.name}, {title}", LAYOUTS[table])
    for table in (table for table in _REQUIRED if table not in seen):
        wanted = f"a sheet called {table}" if source.data else f"{table}.csv"
        faults.add(f"{source.name} has no table of {table}. Add {wanted}; gridshed convert writes an example.")
    if "lines" in sheets and not {"reactance_pu", "reactance_ohm"} & set(sheets["lines"].columns):
        faults.add(f"{sheets['lines'].name}: no column is headed reactance_pu or reactance_ohm. Add one.")
    if "buses" in sheets and "load_mw" not in sheets["buses"].columns and "loads" not in seen:
        unread = [*sheets["buses"].ignored, *unused]
        faults.add(
            f"{sheets['buses'].name}: no column is headed load_mw, and there is no table of loads"
            f"{f' (not recognised: {listing(unread)})' if unread else ''}. Head the column of loads load_mw."
        )
    refuse_what_matters(source.name, sheets, unused, faults)
    faults.raise_any()
    for sheet in sheets.values():
        source.warnings.extend(sheet.warnings)
        if sheet.ignored:
            source.warnings.append(f"{sheet.name}: these columns are not read into the grid: {listing(sheet.ignored)}.")
    if unused:
        source.warnings.append(f"{source.name}: these tables are not read into the grid: {listing(unused)}.")
    return sheets


def _base_mva(case: Sheet | None, source: Source) -> float:
    if case is None or not case.rows:
        source.warnings.append("There is no case table, so per-unit values are taken to be on 100 MVA.")
        return 100.0
    row, *others = case.rows
    if others:
        raise InputError(f"{others[0].place()}: the case table takes one row under its headings. Remove the others.")
    if not 1 <= row.whole("format_version", VERSION) <= VERSION:
        raise InputError(f"{row.place('format_version')}: this gridshed reads versions 1 to {VERSION}. Upgrade it.")
    return row.number("base_mva")


class _Converter:
    """Buses may be called by numbers or by words. Words are numbered in order, and kept as names."""

    def __init__(self, grid: Builder, buses: Sheet) -> None:
        self._grid = grid
        keys = []
        for row in buses:
            with grid.faults.collecting():
                keys.append(self._key(row, "bus"))
        grid.faults.raise_any()
        words = [key for key in keys if isinstance(key, str)]
        after = max((key for key in keys if isinstance(key, int)), default=0)
        self._numbers: dict[str | int, int] = {key: key for key in keys if isinstance(key, int)}
        self._numbers |= {word: after + count for count, word in enumerate(words, 1)}
        if words and len(words) < len(keys):
            grid.warnings.append(f"{buses.name}: among numbered buses, these are words: {listing(words)}.")

    @staticmethod
    def _key(row: Row, column: str) -> str | int:
        text = row.text(column)
        if not text:
            raise InputError(f"{row.place(column)}: no bus is given. Name one, or remove the row.")
        return row.whole(column) if re.fullmatch(r"-?[0-9][0-9.,]*", text) else text.casefold()

    def _bus(self, row: Row, column: str = "bus") -> int:
        key = self._key(row, column)
        if key not in self._numbers:
            raise InputError(
                f"{row.place(column)}: bus {row.text(column)} is not in the bus table. Add it, or correct it."
            )
        return self._numbers[key]

    def _place(self, row: Row) -> str:
        return row.place().removeprefix(f"{self._grid.name}, ")

    def _values(self, row: Row, table: Any, skipped: tuple[str, ...] = ()) -> dict[str, Any]:
        """The columns that have defaults. A faulty cell is recorded and left out, so that the rest is still checked."""
        values: dict[str, Any] = {}
        readers = {float: row.number, int: row.whole, bool: row.flag}
        for column in fields(table):
            name, kind, default = column.name, column.metadata["kind"], column.metadata["default"]
            if name in row.sheet.columns and default is not None and name not in skipped:
                try:
                    values[name] = row.text(name) if kind is str else readers[kind](name, default)  # type: ignore[operator]
                except InputError as error:
                    self._grid.faults.add(str(error))
        if not values.get("name") and not row.text("id").isdecimal():
            values["name"] = row.text("id")
        return values

    def add_bus(self, row: Row) -> None:
        values = self._values(row, Buses, skipped=("kind",))
        if isinstance(self._key(row, "bus"), str):
            values["name"] = values["name"] or row.text("bus")
        with self._grid.faults.collecting():
            kind = _KINDS.get(row.text("kind").casefold()) or row.whole("kind", 1)
            values["kind"] = kind if row.flag("in_service", True) else ISOLATED_BUS
        self._grid.add_bus(self._place(row), self._bus(row), **values)

    def add_load(self, row: Row) -> None:
        place, load_id = self._place(row), row.text("id") or row.text("name")
        if row.flag("in_service", True):
            mw, mvar = row.number("load_mw"), row.number("load_mvar", 0)
            self._grid.add_load(place, self._bus(row), mw, mvar, load_id=load_id)
        elif load_id and (bus := self._numbers.get(self._key(row, "bus"))) is not None:
            self._grid.add_load(place, bus, 0, load_id=load_id)

    def itemise_load(self, row: Row) -> None:
        ids = {column: row.text(column) for column in ("load_id", "model_id")}
        self._grid.itemise_load(self._place(row), self._bus(row), row.number("load_mw"), **ids)

    def joined_buses(self, rows: Iterable[Row]) -> JoinedBuses:
        members: dict[int, dict[str, Any]] = {}
        for row in rows:
            bus, into = row.whole("bus"), self._bus(row, "into")
            if bus in members or (bus != into and bus in self._numbers):
                raise InputError(f"{row.place('bus')}: bus {bus} is listed twice, here or in buses. Remove one.")
            members[bus] = self._values(row, JoinedBuses) | {"bus": bus, "into": into}
        self._grid.faults.raise_any()
        if missing := sorted({each["into"] for each in members.values()} - members.keys()):
            raise InputError(f"{self._grid.name}: joined_buses has no row for bus {listing(missing)} itself. Add one.")
        return table_of(JoinedBuses, members.values())

    def add_generator(self, row: Row) -> None:
        values = self._values(row, Generators) | {
            "output_mw": row.number("output_mw", 0),
            "max_mw": row.number("max_mw"),
            "role": row.text("role").casefold(),
        }
        self._grid.add_generator(self._place(row), self._bus(row), **values)

    def add_line(self, row: Row) -> None:
        values, ends = self._values(row, Branches), (self._bus(row, "from_bus"), self._bus(row, "to_bus"))
        if ends[0] == ends[1] and values.get("in_service", True):
            raise InputError(f"{row.place('to_bus')}: both ends are bus {row.text('to_bus')}. Correct one.")
        for part in ("reactance", "resistance"):
            if row.text(f"{part}_ohm"):
                values[f"{part}_pu"] = self._per_unit(row, part, ends)
        if "reactance_pu" not in values:
            values["reactance_pu"] = row.number(
                "reactance_pu" if "reactance_pu" in row.sheet.columns else "reactance_ohm"
            )
        values["tap"] = values.get("tap") or 1.0
        least, most = values.get("min_angle_deg", -math.inf), values.get("max_angle_deg", math.inf)
        unset = least == most == 0  # as in MATPOWER, whose tables people paste
        values["min_angle_deg"] = -math.inf if unset or least <= -360 else least
        values["max_angle_deg"] = math.inf if unset or most >= 360 else most
        self._grid.add_branch(self._place(row), *ends, **values)

    def _per_unit(self, row: Row, part: str, ends: tuple[int, int]) -> float:
        column = f"{part}_ohm"
        kv, other_kv = (self._grid.bus(self._place(row), end)["base_kv"] for end in ends)
        if row.text(f"{part}_pu"):
            raise InputError(f"{row.place(column)}: the {part} is given in per unit too. Keep one.")
        if kv != other_kv or not 1e-6 < kv < 1e6:
            raise InputError(
                f"{row.place(column)}: ohms need the same base_kv at both buses. Give it, or use per unit."
            )
        return row.number(column) * self._grid.base_mva / float(kv) ** 2

    def add_link(self, row: Row) -> None:
        values = self._values(row, Links, skipped=("to_bus",))
        rating = abs(row.number("rating_mw", 0))
        for limit, side, rated in (("min_mw", min, -rating), ("max_mw", max, rating)):
            if not row.text(limit):
                values[limit] = side(values.get("schedule_mw", 0), rated)
        self._grid.add_link(self._place(row), self._bus(row, "from_bus"), self._bus(row, "to_bus"), **values)
