"""Several sources of hours as one, joined on their labels."""

from collections.abc import Sequence

import numpy as np

from gridshed.arrays import Ints
from gridshed.errors import Faults, InputError, listing
from gridshed.scope.hourly.parts import Part


def joined(parts: Sequence[Part]) -> Part:
    """With the labels of the first, in its order."""
    whole, faults = parts[0], Faults()
    setters = [part.name for part in parts if part.loads is not None]
    setters += [column.place for part in parts if setters for target, column in part.columns.items() if target.is_load][
        :1
    ]
    if len(setters) > 1:
        faults.add(f"--hours: {setters[0]} and {setters[1]} both give the load. Keep one; --load-scale scales it.")
    for part in parts[1:]:
        with faults.collecting():
            order = _order(part, whole)
            whole.notes += part.notes
            whole.storage |= part.storage
            if part.loads is not None:
                whole.loads = [term._replace(series=term.series[order]) for term in part.loads]
            for target, column in part.columns.items():
                if target in whole.columns:
                    faults.add(f"--hours: {whole.columns[target].place} and {column.place} mean the same. Keep one.")
                whole.columns[target] = column._replace(values=column.values[order])
    faults.raise_any()
    return whole


def _order(part: Part, first: Part) -> Ints:
    for one, other in ((first, part), (part, first)):
        known = set(other.labels.keys)
        if missing := [text for text, key in zip(one.labels.texts, one.labels.keys, strict=True) if key not in known]:
            raise InputError(
                f"--hours: {other.name} lacks the hours {listing(missing, 3)} of {one.name}. Give both the same labels."
            )
    rows = {key: row for row, key in enumerate(part.labels.keys)}
    return np.array([rows[key] for key in first.labels.keys])
