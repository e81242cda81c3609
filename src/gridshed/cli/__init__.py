"""The `gridshed` command: arguments in, a study called, a result out. Each command imports its own study."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from gridshed.cli import commands
from gridshed.cli.repeats import Command
from gridshed.errors import InputError
from gridshed.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for module in pkgutil.iter_modules(commands.__path__):
    command = getattr(importlib.import_module(f"{commands.__name__}.{module.name}"), module.name)
    app.command(cls=Command, short_help=command.__doc__.splitlines()[0])(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gridshed {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Which K lines, lost together, force the most load shedding?

    Try: gridshed worst case14 -k 3

    An option that names input files or equipment may be repeated, and adds up.
    """


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours, and collecting garbage among the libraries' many objects slows it
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal lacks must not lose a result
    try:
        app(arguments, prog_name="gridshed")
    except InputError as error:
        from gridshed.render.terminal.parts import console, say

        for problem in InputError(*error.with_flags).summary:
            say(console(stderr=True), f"Error: {problem}")
        raise SystemExit(2) from None
