"""Options that several commands share. A group is a class whose attributes are the studies' keywords."""

import inspect
from collections.abc import Callable
from typing import Annotated, TypeVar

from typer import Argument, Option

Command = TypeVar("Command", bound=Callable[..., None])

CaseArgument = Annotated[
    str, Argument(metavar="CASE", help="A case file, or a name such as case14. `gridshed cases` lists the names.")
]
PlotOption = Annotated[str | None, Option("--plot", metavar="FILE.png|svg|pdf", help="Draw the diagram and charts.")]
ConOption = Annotated[str | None, Option(metavar="FILE.con", help="Write the ranked sets as a PSS/E contingency list.")]
KOption = Annotated[int, Option("-k", metavar="K", help="The largest number of elements lost at once.")]


class Printed:
    as_json: Annotated[bool, Option("--json", help="Print one JSON document instead of tables.")] = False


class Tabled:
    csv: Annotated[
        str | None,
        Option(metavar="FILE", help="Write the main table to FILE, and any others to files beside it."),
    ] = None


class Drawn:
    report: Annotated[
        str | None, Option(metavar="FILE.html", help="Write a page with the finding, a diagram and charts.")
    ] = None
    plot: PlotOption = None


class Source:
    format: Annotated[str | None, Option(metavar="NAME", help="The case's format, if it is not recognised.")] = None
    snapshot: Annotated[str | None, Option(metavar="TIME", help="Which snapshot of a PyPSA network to use.")] = None


class Limits:
    redispatch: Annotated[
        str,
        Option(
            metavar="none|full|N%",
            help="How far units may rise after an outage: not at all, to Pmax, or by N% of Pmax.",
        ),
    ] = "none"
    rating: Annotated[str, Option(metavar="A|B|C|none", help="Which of each line's ratings limits its flow.")] = "A"
    rating_scale: Annotated[float, Option(metavar="X", help="Multiply every rating by X.")] = 1.0
    load_scale: Annotated[float, Option(metavar="X", help="Multiply every load by X.")] = 1.0


class Model:
    model: Annotated[str, Option(metavar="sine|dc|ac", help="The power-flow model.")] = "sine"
    max_angle: Annotated[
        float, Option(metavar="DEGREES", help="The largest angle across a line, under sine and ac.")
    ] = 90.0
    angle_limits: Annotated[bool, Option("--angle-limits", help="Apply the case's own angle limits.")] = False


class Shedding:
    shifters: Annotated[float, Option(metavar="DEGREES", help="How far each phase shifter may move.")] = 0.0
    exclude_cut_off: Annotated[
        bool, Option("--exclude-cut-off", help="Do not count load that an outage disconnects from every source.")
    ] = False
    weights: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="How much each bus's shed counts. A bus that is not listed counts 1."),
    ] = None


class Failing:
    elements: Annotated[
        str, Option(metavar="KINDS", help="What may fail: any of lines,generators,buses,substations,links.")
    ] = "lines"
    protect: Annotated[
        list[str] | None, Option(metavar="NAMES|FILE", help="Equipment that cannot fail, such as 7,8-30,G2.")
    ] = None
    only: Annotated[list[str] | None, Option(metavar="NAMES|FILE", help="Only this equipment may fail.")] = None
    min_kv: Annotated[float | None, Option(metavar="KV", help="Only equipment of this voltage or more may fail.")] = (
        None
    )
    max_kv: Annotated[float | None, Option(metavar="KV", help="Only equipment of this voltage or less may fail.")] = (
        None
    )
    area: Annotated[
        list[str] | None, Option(metavar="AREAS", help="Only equipment with a bus in these areas may fail.")
    ] = None
    groups: Annotated[
        list[str] | None, Option(metavar="FILE", help="Circuits that fail together, and count as one outage.")
    ] = None
    out: Annotated[list[str] | None, Option(metavar="NAMES|FILE", help="Equipment that is already out.")] = None


class Listed:
    hours: Annotated[
        list[str] | None,
        Option(metavar="FILE|all", help="Study every hour in FILE, or all the snapshots of a PyPSA network."),
    ] = None
    subsystems: Annotated[
        list[str] | None, Option(metavar="FILE.sub", help="The file that defines the subsystems of a .con file.")
    ] = None
    skip_incomplete: Annotated[
        bool, Option("--skip-incomplete", help="Leave out the cases of a contingency file that cannot be run.")
    ] = False


class Timed:
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Stop after this long, and report what was found. 0 means no limit.")
    ] = 60.0


class Parallel:
    workers: Annotated[int | None, Option(metavar="N", help="Threads to use. Default: all cores.")] = None


class Spread:
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Spread the proof over a Dask cluster.")] = None


# What every command that searches over sets of outages takes.
SEARCHING = (Printed, Tabled, Drawn, Model, Limits, Failing, Listed, Shedding, Timed, Parallel, Spread, Source)


def with_options(*groups: type, **defaults: object) -> Callable[[Command], Command]:
    """Show the groups' options to Typer, in place of the command's `**options`. `defaults` replace the groups'."""

    def extend(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        shared = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name, getattr(group, name)), annotation=kind
            )
            for group in groups
            for name, kind in inspect.get_annotations(group).items()
        ]
        command.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
        return command

    return extend
