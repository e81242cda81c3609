from rich.console import Console

from gridshed.render.terminal.parts import say
from gridshed.studies.convert import ConvertResult


def show(out: Console, result: ConvertResult) -> None:
    for file in result.files:
        say(out, f"Wrote {file}")
