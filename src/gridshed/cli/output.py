"""A result to standard output, and its warnings to standard error."""

import json
from collections.abc import Callable
from typing import TypeVar

from rich.console import Console

from gridshed.render.terminal.parts import console, say
from gridshed.studies.result import Result

R = TypeVar("R", bound=Result)


def emit(result: R, as_json: bool, show: Callable[[Console, R], None]) -> None:
    for warning in result.warnings:
        say(console(stderr=True), f"Note: {warning}")
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        show(console(), result)
