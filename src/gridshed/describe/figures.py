"""A set's shed in plain MW, and its three causes."""

from typing import Any

from gridshed.describe.megawatts import to_mw
from gridshed.physics.causes import forced_by, plain_shed
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem


def cause_fields(problem: Problem, cut_off: float, shortfall: float, plain: float | None) -> dict[str, Any]:
    """`unweighted_mw` and the causes, from per unit. `plain` is as `plain_shed` gives it."""
    congestion = None
    if plain is not None:
        rest = max(plain - cut_off * (not problem.settings.exclude_cut_off), 0.0)
        if rest - shortfall < problem.visible_power / 50:  # a solver's noise is not congestion
            shortfall = rest = rest * bool(shortfall)
        congestion = rest - shortfall
    figures = {"unweighted_mw": plain, "cut_off_mw": cut_off, "shortfall_mw": shortfall, "congestion_mw": congestion}
    return {name: None if value is None else to_mw(problem, value) for name, value in figures.items()}


def causes_of(problem: Problem, outage: Outage, dispatch: Dispatch) -> dict[str, Any]:
    forced = forced_by(problem, outage)
    cut_off = forced.cut_off.sum()
    return cause_fields(problem, cut_off, forced.shortfall.sum(), plain_shed(problem, dispatch, forced.exempt))
