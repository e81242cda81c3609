"""What the commands that draw a result do around their study."""

from collections.abc import Callable, Mapping
from typing import Any

from gridshed.cli.output import emit
from gridshed.cli.outputs import Outputs, R, Writer
from gridshed.render.terminal.progress import showing_progress

_BETWEEN_COMMAS = ("protect", "only", "area", "out", "outages", "groups")


def run(
    study: Callable[..., R],
    csv_tables: Callable[[Mapping[str, object]], tuple[str, ...]] = lambda _: (),
    trace: tuple[str | None, Writer[R]] | None = None,
    **options: Any,
) -> None:
    """`options` are the study's keywords, and those that say where its result goes."""
    as_json, csv, page, plot = (options.pop(name, None) for name in ("as_json", "csv", "report", "plot"))
    inputs = [value for name, value in options.items() if name != "con"]
    for name, value in options.items():
        if isinstance(value, list) and (name in _BETWEEN_COMMAS or len(value) == 1):
            options[name] = ",".join(value)
    files = Outputs(inputs, page, plot, csv, csv_tables(options), trace)
    with showing_progress() as progress:
        result = study(**options, diagram=as_json or files.need_diagram, progress=progress)
    with files.written_after(result):
        emit(result, as_json)
