"""One table as a CSV file that a spreadsheet opens unharmed."""

import csv
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from gridshed.files import PathLike, replacing
from gridshed.spreadsheet_text import guarded


def write_csv(path: PathLike, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers keep every digit, None and NaN are blank, and anything else is text."""
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, headers))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        number = float(value)
        # A spreadsheet takes -inf for a formula.
        return "" if math.isnan(number) else "'-inf" if number == -math.inf else repr(number)
    return "" if value is None else guarded(str(value))
