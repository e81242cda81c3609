"""A result's tables as headers and rows of plain values. The columns are the keys of its JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any, get_args, get_type_hints

from gridshed.studies.planning import PlanningResult

_FIRST = ("rank", "k", "budget", "cost", "protected", "protected_generators", "protected_groups")
_LABELLED = {"line": "label", "lines": "labels", "protected": "protected_labels"}


def table_of(result: PlanningResult, name: str) -> tuple[list[str], Iterator[list[object]]]:
    """`name` is that of a field that holds rows, or "" for the result's own single values."""
    rows: Sequence[Any] = getattr(result, name) if name else [result]
    kind = get_args(get_type_hints(type(result))[name])[0] if name else type(result)
    shared = set() if name else {field.name for field in fields(PlanningResult)}
    columns = [field.name for field in fields(kind) if field.name not in shared]
    columns.sort(key=lambda column: _FIRST.index(column) if column in _FIRST else len(_FIRST))
    labelled = {column: header for column, header in _LABELLED.items() if column in columns and header not in columns}
    labels = {line.line: line.name or line.label for line in result.line_details}

    def cells(row: Any) -> list[object]:
        lines = (value if isinstance(value := getattr(row, column), tuple) else (value,) for column in labelled)
        names = (tuple(labels[number] for number in numbers if number) for numbers in lines)
        return [_cell(value) for value in (*(getattr(row, column) for column in columns), *names)]

    return [*columns, *labelled.values()], map(cells, rows)


def _cell(value: object) -> object:
    if not isinstance(value, tuple):
        return value
    return value[0] if len(value) == 1 else "; ".join(map(str, value))
