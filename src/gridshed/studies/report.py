"""`report`: a page or a figure from a result, without its case and without solving again."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridshed.errors import Faults
from gridshed.files import PathLike
from gridshed.readers.raw_input.text import read_text
from gridshed.render.outputs import check_outputs, figure_of, write_page
from gridshed.request.public import public
from gridshed.results.base import DrawnResult, Result
from gridshed.results.saved import result_from, result_in


@public
def report(
    result: "Result | dict[str, Any] | PathLike", file: "PathLike | None" = None, *, plot: "PathLike | None" = None
) -> DrawnResult:
    """Make the HTML page or the figure of a result, without solving anything again.

    The page goes to `file` and the figure to `plot`. The result is returned, so with neither of them this simply
    loads a saved result.
    """
    faults = Faults()
    with faults.collecting():
        if isinstance(result, str | os.PathLike):
            read = _read(result)
        else:
            read = result_from(result.to_dict() if isinstance(result, Result) else result, "The result")
    with faults.collecting():
        check_outputs(file, plot)
    faults.raise_any()
    if file is not None:
        write_page(read, file)
    if plot is not None:
        figure_of(read, plot)
    return read


def _read(path: PathLike) -> DrawnResult:
    warnings: list[str] = []
    result = result_in(read_text(Path(path), warnings), str(path))
    return replace(result, warnings=(*result.warnings, *warnings))
