"""A set's shed in plain MW, and its three causes."""

from typing import Any

from gridshed.physics.causes import Causes, Forced
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import SHED, Outage, Problem
from gridshed.studies.megawatts import to_mw


def plain_shed(problem: Problem, dispatch: Dispatch, forced: Forced) -> float | None:
    """Per unit, with no weights, and without the load that is cut off if the settings leave that out."""
    if not dispatch.resolved:
        return None
    if not problem.is_weighted:
        return dispatch.cost
    whole = dispatch.controls[problem.controls.kind == SHED].sum()
    return max(float(whole - problem.settings.exclude_cut_off * forced.cut_off.sum()), 0.0)


def cause_fields(problem: Problem, forced: Forced, plain: float | None) -> dict[str, Any]:
    """`unweighted_mw` and the causes, for the `plain_shed`. They add up as printed."""
    cut_off, shortfall = (to_mw(problem, each.sum()) for each in (forced.cut_off, forced.shortfall))
    if plain is None:
        return {"unweighted_mw": None, "cut_off_mw": cut_off, "shortfall_mw": shortfall, "congestion_mw": None}
    unweighted = to_mw(problem, plain)
    rest = max(unweighted - cut_off * (not problem.settings.exclude_cut_off), 0.0)
    if rest - shortfall < problem.base_mva * problem.visible_power / 50:
        shortfall = rest * bool(shortfall)
        rest = shortfall
    figures = {"shortfall_mw": shortfall, "congestion_mw": rest - shortfall}
    rounded = {name: to_mw(problem, mw / problem.base_mva) for name, mw in figures.items()}
    return {"unweighted_mw": unweighted, "cut_off_mw": cut_off, **rounded}


def causes_of(problem: Problem, outage: Outage, dispatch: Dispatch) -> dict[str, Any]:
    """For one outage alone."""
    forced = Causes(problem).of(outage)
    return cause_fields(problem, forced, plain_shed(problem, dispatch, forced))
