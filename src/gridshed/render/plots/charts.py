"""The shed against k or budget, the ranking, and the shed over the hours."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gridshed.render.plots.diagram import COLOURS
from gridshed.render.thinned_profile import UNSOLVED, thinned
from gridshed.results.words.tables import Bars, Curve, Profile
from gridshed.results.words.wording import text

_MOST_RANKED, _LONGEST_NAME = 12, 22
_SHED, _BOUNDS, _UNSOLVED = COLOURS["shed"], "#cdb2d4", "#d5d9df"


def draw_curve(axes: Axes, curve: Curve) -> None:
    x, shed, lower, upper = np.array([(p.x, p.shed, p.lower, p.upper) for p in curve.points], dtype=float).T
    proven = np.array([point.status == "proven" for point in curve.points])
    axes.plot(x, shed, color=_SHED, drawstyle="steps-post" if curve.is_stepped else "default")
    axes.plot(x[proven], shed[proven], "o", color=_SHED, label="Proven" if proven.any() else None)
    if not proven.all():
        axes.vlines(x[~proven], lower[~proven], upper[~proven], color=_BOUNDS, lw=5, label="Bounds", zorder=1)
        axes.plot(x[~proven], shed[~proven], "o", color=_SHED, mfc="white", label="Found, not proven")
        if (runs_off := upper > curve.top).any():
            beyond = f"Upper bound above, up to {upper.max():,.0f}"
            axes.plot(x[runs_off], np.full(runs_off.sum(), 1.03 * curve.top), "^", color="black", label=beyond)
        axes.legend(fontsize=8)
    top = max(curve.top, 0.01)
    axes.set_ylim(-0.04 * top, 1.06 * top)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=not curve.is_stepped))
    axes.set(xlabel=curve.x_label, ylabel=curve.y_label)
    _finish(axes, curve.title, "y")


def draw_ranking(axes: Axes, ranking: Bars) -> None:
    rows = ranking.bars[:_MOST_RANKED]
    bars = axes.barh(range(len(rows)), [row.length for row in rows], color=_SHED, height=0.65)
    axes.bar_label(bars, [row.figure for row in rows], padding=3, fontsize=8)
    names = (text(row.name) for row in rows)
    short = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
    axes.set_yticks(range(len(rows)), short, parse_math=False, fontsize=8)
    axes.invert_yaxis()
    axes.margins(x=0.22)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set_xlabel(ranking.x_label)
    _finish(axes, ranking.title, "x")


def draw_profile(axes: Axes, profile: Profile) -> None:
    shape = thinned(profile)
    for at, span in enumerate(shape.unsolved):
        axes.axvspan(*span, color=_UNSOLVED, lw=0, label=None if at else UNSOLVED)
    x, sheds = [end for span, _ in shape.steps for end in span], [shed for _, shed in shape.steps]
    # Each step starts and ends at zero, so that none is drawn across unsolved hours.
    axes.fill(np.repeat(x, 2), np.outer(sheds, [0, 1, 1, 0]).ravel(), color=_SHED, lw=0.4, zorder=2)
    if shape.unsolved:
        axes.legend(fontsize=8, loc="upper right")
    if shape.ticks:
        axes.set_xticks([at for at, _ in shape.ticks], [label for _, label in shape.ticks], parse_math=False)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    top = max([*sheds, 0.01]) * (1.2 if shape.unsolved else 1.06)
    axes.set(xlim=(0.5, len(profile.sheds) + 0.5), ylim=(0, top), xlabel=profile.x_label)
    axes.set_ylabel(shape.y_label.replace(", the", ",\nthe"))
    _finish(axes, profile.title, "y")


def _finish(axes: Axes, title: str, grid: Literal["x", "y"]) -> None:
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(axis=grid, alpha=0.3)
