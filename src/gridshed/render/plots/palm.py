"""The paper's three convergence plots."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gridshed.results.rows.trace import Trace

_MARKERS = 20


def _objective(axes: Axes, trace: Trace) -> None:
    _curve(axes, trace.objective)
    # It starts far above zero and ends a little below.
    reach = max(abs(trace.objective[-1]), 1.0)
    if max(trace.objective) > 10 * reach:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(reach)))
    _finish(axes, r"Objective $H_\rho(\gamma, z, \theta)$", "per unit")


def _duals(axes: Axes, trace: Trace) -> None:
    moves = {r"\theta": trace.theta_residual, "z": trace.z_residual, r"\gamma": trace.gamma_residual}
    _on_log_scale(axes, {rf"$\|{name}^{{i}} - {name}^{{i-1}}\|$": values for name, values in moves.items()})
    axes.legend(loc="upper right", fontsize=8)
    _finish(axes, "Dual residuals", "radians, per unit")


def _primal(axes: Axes, trace: Trace) -> None:
    _on_log_scale(axes, {"": trace.primal_residual})
    _finish(axes, r"Primal residual $\|c(\gamma, z, \theta)\|$", "per unit")


PANELS = (_objective, _duals, _primal)


def _finish(axes: Axes, title: str, y_label: str) -> None:
    axes.set_title(title, fontsize=11)
    axes.set(xlabel="Iteration $i$", ylabel=y_label)
    axes.tick_params(which="both", labelsize=8)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.grid(alpha=0.3)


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
