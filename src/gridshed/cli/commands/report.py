from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gridshed
from gridshed.cli.options import PlotOption


def report(
    result: Annotated[str, Argument(metavar="RESULT.json", help="A file that holds what a study printed with --json.")],
    page: Annotated[
        str | None,
        Option(
            "--report",
            "-o",
            metavar="FILE.html",
            help="The page to write. With neither this nor --plot, it is RESULT.html.",
        ),
    ] = None,
    plot: PlotOption = None,
) -> None:
    """Make the page or figure of a saved result, without solving again."""
    from gridshed.cli.outputs import Outputs
    from gridshed.results.base import DrawnResult

    if page is None and plot is None:
        given = Path(result)
        page = str(given.parent / f"{given.stem}.html")
    Outputs[DrawnResult]([result], page, plot).write(gridshed.report(result))
