"""Everything printed goes through `plain`, so names from a case are only ever text."""

import sys

from rich.console import Console
from rich.text import Text

from gridshed.results.words.wording import text


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 120)


def plain(value: object, style: str = "") -> Text:
    """Control characters are spelt out, and nothing is read as markup."""
    return Text(text(value), style=style)


def say(out: Console, words: str, style: str = "") -> None:
    out.print(plain(words, style), soft_wrap=True)
