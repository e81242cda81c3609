"""`info`: what was read, and what is assumed about it."""

import numpy as np

from gridshed.describe.heading import heading
from gridshed.physics.problem import NEGATIVE_LOAD, Outage
from gridshed.readers import Case
from gridshed.request.inputs import Inputs, Modelling, Request
from gridshed.request.public import public
from gridshed.results.info import InfoResult
from gridshed.settings import Format, Model, Rating, Redispatch


@public
def info(
    case: "Case",
    *,
    model: Model = "sine",
    redispatch: Redispatch = "none",
    rating: Rating = "A",
    rating_scale: float = 1.0,
    load_scale: float = 1.0,
    max_angle: float = 90.0,
    angle_limits: bool = False,
    format: Format | None = None,
    snapshot: str | None = None,
) -> InfoResult:
    """Show what was read from a case.

    The result counts the equipment and totals the load and the generation. Its `warnings` say what had to be assumed.
    """
    modelling = Modelling(model, redispatch, rating, rating_scale, load_scale, max_angle, angle_limits)
    problem = Inputs(Request(case, format, snapshot, modelling)).problem()
    network, units = problem.network, problem.unit_rows
    scheduled_mw = float(network.generators.output_mw[units].sum())
    shunt_mw = float(network.buses.shunt_mw[problem.bus_rows].sum())
    negative_loads = np.count_nonzero(network.buses.load_mw[problem.bus_rows] < 0)
    are_counted = np.count_nonzero(problem.controls.kind == NEGATIVE_LOAD) > negative_loads  # with a note of their own
    is_ignored = problem.settings.is_lossless and abs(shunt_mw) >= 0.005 and not are_counted
    shunts = [f"Shunts draw {shunt_mw:,.2f} MW, which the lossless models ignore."] if is_ignored else []
    return InfoResult(
        **heading(problem, *shunts),
        format=network.format,
        base_mva=network.base_mva,
        buses=problem.bus_count,
        lines=problem.line_count,
        generators=len(units),
        hvdc_links=len(problem.link_rows),
        islands=int(problem.islands(Outage()).max(initial=-1)) + 1,
        load_mw=round(network.load_mw, 6),
        negative_load_mw=round(abs(float(network.buses.load_mw[problem.bus_rows].clip(max=0).sum())), 6),
        scheduled_mw=round(scheduled_mw, 6),
        capacity_mw=round(float(network.generators.max_mw[units].clip(min=0).sum()), 6),
        imbalance_mw=round(scheduled_mw - float(network.buses.load_mw[problem.bus_rows].sum()), 6) + 0.0,
        unrated_lines=int(np.isinf(problem.rating).sum()),
        isolated_buses=len(network.buses) - problem.bus_count,
        lines_out_of_service=len(network.branches) - problem.line_count,
        generators_out_of_service=len(network.generators) - len(units),
    )
