"""Charts for the page. Places are in percent, so that a chart fits any width while its text keeps its size."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gridshed.render.thinned_profile import thinned
from gridshed.results.base import DrawnResult
from gridshed.results.rows.trace import Trace
from gridshed.results.words.tables import Curve, Profile
from gridshed.results.words.wording import mw

_MOST_POINTS = 600


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


@dataclass(frozen=True)
class Dot:
    x: float
    y: float | None
    lower: float
    upper: float
    is_proven: bool
    tip: str
    runs_off: bool


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    paths: list[tuple[str, str]]  # a name, and SVG path data in a square of 100
    dots: list[Dot] = field(default_factory=list)
    area: str = ""  # path data too, as is the next
    unsolved: str = ""


def charts_of(result: DrawnResult) -> Iterator[Chart]:
    if curve := result.curve():
        yield _shed_chart(curve)
    if trace := result.charted_trace():
        yield from _convergence(trace)


def _linear(label: str, values: Sequence[float], least_step: float, from_zero: bool = True) -> Axis:
    low, high = min([*values, 0] if from_zero else values), max(values)
    span = max(high - low, least_step, 1e-9 * abs(high))
    power = 10 ** math.floor(math.log10(span / 5))
    step = max(next(size * power for size in (1, 2, 5, 10, 20) if span / (size * power) <= 5), least_step)
    marks = [step * n for n in range(math.ceil(low / step), math.floor((low + 1.04 * span) / step) + 1)]
    ticks = [(mark, f"{mark:,.6g}" if abs(mark) < 1e6 else f"{mark / 1e6:,.4g}M") for mark in marks]
    return Axis(label, low - 0.04 * span, low + 1.06 * span, ticks)


def _logarithmic(label: str, exponents: Sequence[float]) -> Axis:
    low, high = math.floor(min(exponents, default=0)), math.floor(max(exponents, default=0)) + 1
    ticks = [(float(n), f"1e{n}") for n in range(high, low - 1, -math.ceil((high - low) / 5))]
    return Axis(label, low - 0.04 * (high - low), high + 0.04 * (high - low), ticks)


def _path(x: Axis, y: Axis, points: Sequence[tuple[float, float | None]]) -> str:
    """None leaves a gap. `h0` makes a lone point visible."""
    steps = pairwise([(0, None), *points])
    return "".join(
        f"{'M' if before is None else 'L'}{x.at(across)} {100 - y.at(value):.2f}{'h0' * (before is None)}"
        for (_, before), (across, value) in steps
        if value is not None
    )


def _shed_chart(curve: Curve) -> Chart:
    points = curve.points
    x = _linear(curve.x_label, [p.x for p in points], 1e-6 if curve.is_stepped else 1, from_zero=False)
    y = _linear(curve.y_label, [curve.top], 0.01)
    line = [(p.x, p.shed) for p in points]
    if curve.is_stepped:
        line = [line[0], *(corner for (_, held), after in pairwise(line) for corner in ((after[0], held), after))]
    dots = [
        Dot(
            x.at(p.x),
            None if p.shed is None else y.at(p.shed),
            y.at(p.lower),
            min(y.at(p.upper), 100),
            p.status == "proven",
            f"{mw(p.shed)}, {p.status}" + ("" if p.status == "proven" else f": {mw(p.lower)} to {mw(p.upper)}"),
            y.at(p.upper) > 100,
        )
        for p in points
    ]
    return Chart(curve.title, x, y, [("", _path(x, y, line))], dots)


def profile_chart(profile: Profile) -> Chart:
    shape, total = thinned(profile), len(profile.sheds)
    ticks = shape.ticks or [tick for tick in _linear("", [total], 1).ticks if 1 <= tick[0] <= total]
    x = Axis(profile.x_label, 0.5, total + 0.5, ticks)
    y = _linear(shape.y_label, [0, *(shed for _, shed in shape.steps)], 0.01)

    def block(start: float, end: float, top: float) -> str:
        return f"M{x.at(start)} {100 - y.at(0):.2f}V{100 - top:.2f}H{x.at(end)}V{100 - y.at(0):.2f}z"

    area = "".join(block(*span, y.at(shed)) for span, shed in shape.steps if shed)
    return Chart(profile.title, x, y, [], area=area, unsolved="".join(block(*span, 100) for span in shape.unsolved))


def _convergence(trace: Trace) -> Iterator[Chart]:
    total = len(trace.objective)
    kept = sorted({*range(min(total, 50)), *np.linspace(0, total - 1, _MOST_POINTS).astype(int).tolist()})
    x = _linear("Iteration", [total], 1)
    y = _linear("MW", [trace.objective_shed_mw[at] for at in kept], 0.01)
    shed = _path(x, y, [(at + 1, trace.objective_shed_mw[at]) for at in kept])
    yield Chart(f"The objective's shed, k = {trace.k}", x, y, [("", shed)])
    duals = {"angles": trace.theta_residual, "shed": trace.z_residual, "lines": trace.gamma_residual}
    for title, curves in (("Primal residual", {"": trace.primal_residual}), ("Dual residuals", duals)):
        logs = {
            name: [(at + 1, math.log10(values[at]) if values[at] > 0 else None) for at in kept]
            for name, values in curves.items()
        }
        y = _logarithmic("Per unit", [value for points in logs.values() for _, value in points if value is not None])
        yield Chart(title, x, y, [(name, _path(x, y, points)) for name, points in logs.items()])
