"""A result's page and figure as files. Fresh and saved results alike are drawn from their JSON form."""

import importlib.util
from typing import TYPE_CHECKING

from gridshed.errors import Faults, missing_extra
from gridshed.files import PathLike, check_writable, replacing
from gridshed.render.plots.saving import save_figure
from gridshed.results.base import DrawnResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_outputs(page: PathLike | None, plot: PathLike | None) -> None:
    """Refuse, before the solve, files that could not be written after it."""
    faults = Faults()
    if page is not None:
        with faults.collecting():
            check_writable("--report", page, (".html", ".htm"))
    if plot is not None:
        with faults.collecting():
            check_writable("--plot", plot, _FIGURE_SUFFIXES)
        with faults.collecting():
            _require_matplotlib("--plot")
    faults.raise_any()


def _require_matplotlib(purpose: str) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise missing_extra(purpose, "plot")


def write_page(result: DrawnResult, target: PathLike) -> None:
    from gridshed.render.html.page import page

    html = page(_as_saved(result))
    with replacing(target) as draft:
        draft.write_bytes(html.encode())


def figure_of(result: DrawnResult, target: PathLike | None) -> "Figure":
    _require_matplotlib("A plot")
    from gridshed.render.plots.sheet import figure

    drawing = figure(_as_saved(result))
    if target is not None:
        save_figure(drawing, target)
    return drawing


def checked_figure(result: DrawnResult, file: PathLike | None) -> "Figure":
    """For `plot(file)`, whose path nothing has checked yet."""
    if file is not None:
        check_writable("file", file, _FIGURE_SUFFIXES)
    return figure_of(result, file)


def _as_saved(result: DrawnResult) -> DrawnResult:
    from gridshed.results.saved import result_from  # loads every study's result

    return result_from(result.to_dict(), "The result")
