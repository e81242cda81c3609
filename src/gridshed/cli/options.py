"""Options that several commands share. A group is a class whose attributes are the studies' keywords."""

import inspect
from collections.abc import Callable
from typing import Annotated, TypeVar

from typer import Argument, Option

Command = TypeVar("Command", bound=Callable[..., None])

CaseArgument = Annotated[
    str, Argument(metavar="CASE", help="A case file, a built-in name such as case14, or a pglib_opf_* name.")
]
JsonFlag = Annotated[bool, Option("--json", help="Print one JSON document instead of tables.")]


class Source:
    format: Annotated[str | None, Option(metavar="NAME", help="The case's format, if it is not recognised.")] = None
    snapshot: Annotated[str | None, Option(metavar="TIME", help="Which snapshot of a PyPSA network to use.")] = None


class Limits:
    redispatch: Annotated[
        str,
        Option(metavar="none|full|N%", help="How far units may rise: not at all, to Pmax, or by N% of Pmax."),
    ] = "none"
    rating: Annotated[str, Option(metavar="A|B|C|none", help="The rating that limits flows.")] = "A"
    rating_scale: Annotated[float, Option(metavar="X", help="Multiply every rating by X.")] = 1.0


class Model:
    model: Annotated[str, Option(metavar="sine|dc|ac", help="The power-flow model.")] = "sine"
    max_angle: Annotated[float, Option(metavar="DEGREES", help="The sine model's widest angle on a line.")] = 90.0
    angle_limits: Annotated[bool, Option("--angle-limits", help="Apply the case's own angle limits.")] = False


class Timed:
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For the whole command; 0 for none.")] = 60.0


class Parallel:
    workers: Annotated[int | None, Option(metavar="N", help="Threads to use. Default: all cores.")] = None


def with_options(*groups: type) -> Callable[[Command], Command]:
    """Show the groups' options to Typer, in place of the command's `**options`."""

    def extend(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(group, name), annotation=kind)
            for group in groups
            for name, kind in inspect.get_annotations(group).items()
        ]
        command.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
        return command

    return extend
