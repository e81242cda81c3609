"""Writing a figure, without pyplot and so without a display or global state."""

from pathlib import Path
from typing import TYPE_CHECKING

from gridshed.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 150


def save_figure(figure: "Figure", target: PathLike) -> None:
    """Write in one step, in the format that the name ends in."""
    # The name given decides, not that of a file it may link to.
    kind = Path(target).suffix[1:].lower()
    from matplotlib import rc_context

    # With no date and no random ids, the same result gives the same file.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with replacing(target) as draft, rc_context({"svg.hashsalt": "gridshed"}):
        figure.savefig(draft, format=kind, dpi=_DOTS_PER_INCH, metadata=undated)
