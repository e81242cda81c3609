"""One figure for a result: the headline, the diagram of its set, and the study's charts."""

import io
import textwrap
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridshed.render.picture import caveats, map_of, picture_of
from gridshed.render.plots import charts, diagram, palm
from gridshed.results.base import DrawnResult
from gridshed.results.rows.diagram import NO_DIAGRAM
from gridshed.results.words.assumptions import brief_settings
from gridshed.results.words.wording import text

# In inches. Labels are placed before anything is drawn, so the layout is fixed here and not left to Matplotlib.
_WIDTH, _EDGE, _DIAGRAM, _LEGEND, _CHARTS, _TEXT_LINE = 10.0, 0.25, 5.4, 0.55, 3.1, 0.24
_Panel = tuple[Callable[[Axes], None], float]  # how to draw a chart, and the inches that it needs on its left


class Sheet(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain `Figure` only once pyplot has been loaded."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def figure(result: DrawnResult) -> Figure:
    shown, headline = result.main_set(), result.headline()
    drawn = result.diagram or NO_DIAGRAM
    scene = next((each for each in drawn.scenes if (each.table, each.row) == (shown.table, shown.row)), None)
    notes = [text(result.explanation()), f"{text(result.short_case())}, {brief_settings(result.settings)}."]
    notes.append(f"{headline.badge}: {headline.promise[0].lower()}{headline.promise[1:]}")
    notes += caveats(drawn, scene, shown) if scene else ["The result holds no diagram."]
    title = textwrap.wrap(headline.sentence, 82, max_lines=5)
    note = textwrap.wrap(" ".join(notes).strip(), 135, max_lines=8)
    profiles: list[_Panel] = [(partial(charts.draw_profile, profile=each), 1.0) for each in result.profiles()]
    rows = [panels for panels in (_panels(result), profiles) if panels]  # from the bottom up
    head = _EDGE + _TEXT_LINE * (len(title) + 0.75 * len(note)) + 0.1
    foot = _CHARTS * len(rows) + 0.1
    height = head + (_DIAGRAM + _LEGEND) * bool(scene) + foot
    sheet = Sheet(figsize=(_WIDTH, height))

    def add_axes(left: float, bottom: float, wide: float, high: float) -> Axes:
        return sheet.add_axes((left / _WIDTH, bottom / height, wide / _WIDTH, high / height))

    left, under_title = _EDGE / _WIDTH, 1 - (_EDGE + _TEXT_LINE * len(title)) / height
    sheet.text(left, 1 - _EDGE / height, "\n".join(title), va="top", size=13, weight="bold", parse_math=False)
    sheet.text(left, under_title, "\n".join(note), va="top", size=9.5, color=diagram.COLOURS["bus"], parse_math=False)
    if scene:
        view, size = drawn.views[scene.view], np.array([_WIDTH - 2 * _EDGE, _DIAGRAM])
        axes = add_axes(_EDGE, foot + _LEGEND, *size)
        diagram.draw(axes, 72 * size, map_of(drawn, view), picture_of(view, scene, shown, result.terms()))
    for row, panels in enumerate(rows):
        each = (_WIDTH - _EDGE) / len(panels)
        for place, (draw, indent) in enumerate(panels):
            draw(add_axes(place * each + indent, row * _CHARTS + 0.6, each - indent, _CHARTS - 0.95))
    return sheet


def _panels(result: DrawnResult) -> list[_Panel]:
    if trace := result.charted_trace():
        return [(partial(draw, trace=trace), 0.9) for draw in palm.PANELS]
    panels: list[_Panel] = []
    if curve := result.curve():
        panels.append((partial(charts.draw_curve, curve=curve), 0.95))
    return panels + [(partial(charts.draw_ranking, ranking=bars), 1.7) for bars in result.bars()]
