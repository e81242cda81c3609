"""Progress on standard error: a live line on a terminal, an occasional plain one elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.spinner import Spinner

from gridshed.progress import Notice, Progress
from gridshed.render.terminal.parts import console, plain, say

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def showing_progress() -> Iterator[Progress]:
    out, spinner = console(stderr=True), Spinner("line")
    started = last = time.monotonic()

    def show(message: str, share: float | None) -> None:
        nonlocal last
        now = time.monotonic()
        text = message if share is None else f"{message} ({share:.1%} done, {now - started:.0f} s)"
        spinner.update(text=plain(text))
        if isinstance(message, Notice) or (not out.is_terminal and now - last > _SECONDS_BETWEEN_LINES):
            say(out, text)
            last = now

    if out.is_terminal:
        with Live(spinner, console=out, transient=True, refresh_per_second=8, redirect_stdout=False):
            yield show
    else:
        yield show
