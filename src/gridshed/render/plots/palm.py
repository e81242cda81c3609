"""The paper's three convergence plots."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gridshed.render.terminal.parts import plain
from gridshed.studies.palm import PalmResult

_MARKERS = 20


def figure(result: PalmResult) -> Figure:
    """The objective, the dual residuals and the primal residual, for the largest k."""
    trace = result.traces[-1]
    drawing = Figure(figsize=(13, 4), layout="constrained")
    drawing.suptitle(f"PALM on {plain(result.case)}, k = {trace.k}, rho = {result.parameters.rho:g}", parse_math=False)
    objective, dual, primal = drawing.subplots(1, 3, sharex=True)

    objective.set(title=r"Objective $H_\rho(\gamma, z, \theta)$", ylabel="per unit")
    _curve(objective, trace.objective)
    # It starts far above zero and ends a little below.
    reach = max(abs(trace.objective[-1]), 1.0)
    if max(trace.objective) > 10 * reach:
        objective.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(reach)))

    dual.set(title="Dual residuals", ylabel="radians, per unit")
    moves = {r"\theta": trace.theta_residual, "z": trace.z_residual, r"\gamma": trace.gamma_residual}
    _on_log_scale(dual, {rf"$\|{name}^{{i}} - {name}^{{i-1}}\|$": values for name, values in moves.items()})
    dual.legend(loc="upper right")

    primal.set(title=r"Primal residual $\|c(\gamma, z, \theta)\|$", ylabel="per unit")
    _on_log_scale(primal, {"": trace.primal_residual})

    for axes in (objective, dual, primal):
        axes.set_xlabel("Iteration $i$")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.grid(alpha=0.3)
    return drawing


def _on_log_scale(axes: Axes, curves: dict[str, Sequence[float]]) -> None:
    """Zeros have no place on the scale, and are left as gaps."""
    for (label, values), marker in zip(curves.items(), "os^", strict=False):
        _curve(axes, [value or np.nan for value in values], label, marker)
    if any(any(values) for values in curves.values()):
        axes.set_yscale("log")


def _curve(axes: Axes, values: Sequence[float], label: str = "", marker: str = "o") -> None:
    # A value between two gaps has no line, so it needs a marker to be seen.
    present = np.pad(np.isfinite(values), 1)
    marked = present[1:-1] & ~present[:-2] & ~present[2:]
    marked[:: max(len(values) // _MARKERS, 1)] = True
    axes.plot(np.arange(1, len(values) + 1), values, label=label, marker=marker, markersize=4, markevery=marked)
