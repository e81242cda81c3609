"""Writing a figure, without pyplot and so without a display or global state."""

import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING

from gridshed.errors import Faults, missing_extra
from gridshed.files import PathLike, check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 150


def check_plot(flag: str, target: PathLike) -> None:
    """Refuse, before the solve, a figure that could not be written after it."""
    faults = Faults()
    with faults.collecting():
        check_writable(flag, target, SUFFIXES)
    with faults.collecting():
        require_matplotlib(flag)
    faults.raise_any()


def require_matplotlib(purpose: str) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise missing_extra(purpose, "plot")


def save_figure(figure: "Figure", target: PathLike) -> None:
    """Write in one step, in the format that the name ends in."""
    # The name given decides, not that of a file it may link to.
    kind = Path(target).suffix[1:].lower()
    from matplotlib import rc_context

    # With no date and no random ids, the same result gives the same file.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with replacing(target) as draft, rc_context({"svg.hashsalt": "gridshed"}):
        figure.savefig(draft, format=kind, dpi=_DOTS_PER_INCH, metadata=undated)
