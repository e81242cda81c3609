"""A result to standard output, and its warnings to standard error."""

import json

from gridshed.render.terminal.parts import console, say
from gridshed.render.terminal.printout import show
from gridshed.results.base import Result


def emit(result: Result, as_json: bool) -> None:
    for warning in result.warnings:
        say(console(stderr=True), f"Note: {warning}")
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        show(console(), result)
