"""Building blocks. Everything printed goes through `plain`, so names from a case are only ever text."""

import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from gridshed.studies.result import Result

MOST_ROWS = 15
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 120)


def plain(value: object, style: str = "") -> Text:
    """Control characters are spelt out, and nothing is read as markup."""
    spelt = (ascii(c)[1:-1] if unicodedata.category(c) in _UNPRINTABLE else c for c in str(value))
    return Text("".join(spelt), style=style)


def say(out: Console, text: str, style: str = "") -> None:
    out.print(plain(text, style), soft_wrap=True)


def table(
    out: Console,
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    most: int | None = None,
) -> None:
    """A header that starts with `<` is aligned left. Columns with no content, and empty tables, are left out."""
    body = list(rows)
    if not body:
        return
    shown = [column for column in range(len(headers)) if any(row[column] != "" for row in body)]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in (headers[column] for column in shown):
        is_text = header.startswith("<")
        grid.add_column(header.lstrip("<"), justify="left" if is_text else "right", overflow="fold")
    for row in body[:most]:
        grid.add_row(*(plain(row[column]) for column in shown))
    out.print()
    if title:
        say(out, title, "bold")
    out.print(grid)
    if most is not None and len(body) > most:
        say(out, f"... and {len(body) - most} more; --json lists them all.")


def mw(value: float | None) -> str:
    return "unknown" if value is None else "unlimited" if value == float("inf") else f"{value:,.2f}"


def percent(part: float | None, whole: float) -> str:
    return f"{100 * part / whole:.1f}%" if part is not None and whole else ""


def duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}" if seconds > 1e6 * length else f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def title(out: Console, result: "Result", load_mw: float) -> None:
    settings = result.settings
    load = f"{mw(load_mw)} MW of load" + (f" (scaled by {settings.load_scale:g})" if settings.load_scale != 1 else "")
    say(out, f"{result.case}: {load}, {settings.model} model, redispatch {settings.redispatch}", "bold")
