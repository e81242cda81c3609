"""A result's tables as headers and rows of plain values. The columns are the keys of its JSON."""

from collections.abc import Iterator
from dataclasses import fields

from gridshed.render.columns import added_columns
from gridshed.results.planning import PlanningResult
from gridshed.results.words.tables import Records

_FIRST = ("rank", "k", "budget", "cost", "protected", "protected_generators", "protected_groups")
_LABELLED = {"line": "label", "lines": "labels", "protected": "protected_labels"}


def table_of(result: PlanningResult, name: str) -> tuple[list[str], Iterator[list[object]]]:
    """`name` is that of a field that holds rows, or "" for the result's own single values."""
    records = result.records()[name] if name else _own_row(result)
    columns = list(records.columns)
    columns.sort(key=lambda column: _FIRST.index(column) if column in _FIRST else len(_FIRST))
    labelled = {column: header for column, header in _LABELLED.items() if column in columns and header not in columns}
    added = added_columns(name, columns)
    released = [column for column in columns if column not in added]
    labels = result.terms().line_names

    def cells(row: object) -> list[object]:
        lines = (value if isinstance(value := getattr(row, column), tuple) else (value,) for column in labelled)
        names = (tuple(labels[number] for number in numbers if number) for numbers in lines)
        values = (*(getattr(row, column) for column in released), *names, *(getattr(row, column) for column in added))
        return list(map(_cell, values))

    return [*released, *labelled.values(), *added], map(cells, records.rows)


def _own_row(result: PlanningResult) -> Records:
    shared = {field.name for field in fields(PlanningResult)} - {"reason", "full_redispatch_mw", "hour_count"}
    return Records(tuple(name for name in result.single_values() if name not in shared), [result])


def _cell(value: object) -> object:
    if not isinstance(value, tuple):
        return value
    return value[0] if len(value) == 1 else "; ".join(map(str, value))
