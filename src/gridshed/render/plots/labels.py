"""Placing labels so that none covers another, or a mark. One that finds no room is left out."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path

from gridshed.arrays import Floats

_TURNS = np.pi / 6 * np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6])
_NOTHING = np.zeros((0, 4))
_LEADS = (0, 9, 20, 34, 52)


def squares(centres: Floats, reaches: Floats) -> Floats:
    return np.hstack([centres - reaches[:, None], centres + reaches[:, None]])


class Labeller:
    """The axes' data must be in points, from (0, 0) to `size`."""

    def __init__(self, axes: Axes, size: Floats, marks: Floats, reaches: Floats) -> None:
        self._axes, self._size = axes, size
        self._taken = squares(marks, reaches)

    def place(
        self,
        words: str,
        at: Floats,
        preferred: float,
        clearance: float,
        may_lead: bool,
        avoided: Floats = _NOTHING,
        **style: Any,
    ) -> None:
        """`avoided` holds boxes that only this label keeps out of."""
        boxes = np.vstack([self._taken, avoided])
        font = FontProperties(size=style["size"], weight=style.get("weight", "normal"))
        wide = text_to_path.get_text_width_height_descent(words, font, ismath=False)[0]
        half = np.array([0.53 * wide + 1, 0.6 * style["size"]])
        for lead in _LEADS if may_lead else _LEADS[:1]:
            for angle in preferred + _TURNS:
                direction = np.array([np.cos(angle), np.sin(angle)])
                near = at + direction * (clearance + lead)
                centre = near + (2 * direction).clip(-1, 1) * half
                if not self._is_free(centre - half, centre + half, boxes):
                    continue
                self._taken = np.vstack([self._taken, [*(centre - half), *(centre + half)]])
                if lead:
                    self._axes.plot(*np.transpose([at, near]), color="black", linewidth=0.5, zorder=2.5)
                halo = [withStroke(linewidth=2.5, foreground="white")] if may_lead else None
                centred: dict[str, Any] = {"ha": "center", "va": "center", **style}
                self._axes.text(centre[0], centre[1], words, parse_math=False, path_effects=halo, zorder=9, **centred)
                return

    def _is_free(self, low: Floats, high: Floats, boxes: Floats) -> bool:
        is_inside = (low >= 0).all() and (high <= self._size).all()
        return bool(is_inside and not ((low < boxes[:, 2:]) & (boxes[:, :2] < high)).all(axis=1).any())
