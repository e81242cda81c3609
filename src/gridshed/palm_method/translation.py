"""From the operator's problem to the paper's, which knows only net injections and finite admittances."""

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.errors import listing
from gridshed.palm_method.angles import nearest_angles
from gridshed.palm_method.model import Model
from gridshed.physics.problem import LINK, UNIT, Outage, Problem

_STIFF_REACTANCE = 0.01
_VISIBLE_MW = 0.005
_ROUNDING = 1e-12


def translate(problem: Problem, elements: tuple[Outage, ...], losses: bool) -> tuple[Model, list[str]]:
    """The paper's problem, and a note on each liberty taken."""
    controls, notes = problem.controls, []
    # PALM would count a curtailed pump as load shed, so units that draw power are taken as off.
    running = np.where(controls.kind == LINK, controls.scheduled, controls.scheduled.clip(min=0))
    if (drawn_mw := (running - controls.scheduled).sum() * problem.base_mva) > _VISIBLE_MW:
        notes.append(f"PALM leaves out the {drawn_mw:,.2f} MW that pumps and exports draw, and as much generation.")
    scheduled = problem.injection @ running - problem.load
    injection = balanced(scheduled, problem.islands(Outage()))
    room = problem.injection @ np.where(controls.kind == UNIT, (controls.upper - running).clip(min=0), 0)
    is_load = (injection < 0) | ((injection == 0) & (room == 0))
    unserved_mw = (injection - scheduled)[scheduled < 0].sum() * problem.base_mva
    if unserved_mw > _VISIBLE_MW:
        notes.append(f"PALM needs balanced injections, so it leaves out {unserved_mw:,.2f} MW that no unit can serve.")
    if len(problem.link_rows):
        notes.append("PALM takes each HVDC link's schedule as a load at one end and generation at the other.")

    tie = problem.reactance == 0
    stiffest = np.abs(problem.reactance[~tie]).min(initial=_STIFF_REACTANCE)
    if tie.any():
        notes.append(
            f"PALM needs a reactance on every line, so it gives {stiffest:.3g} per unit to the lines with none "
            f"({listing(problem.line_rows[tie] + 1)}). The forced shed treats them as ties."
        )
    element = np.zeros(problem.line_count, dtype=np.int64)
    for index, outage in enumerate(elements):
        element[list(outage.lines)] = index

    model = Model(
        from_bus=problem.from_bus,
        to_bus=problem.to_bus,
        admittance=1 / np.where(tie, stiffest, problem.reactance),
        **_angle_data(problem),
        element=element,
        is_alone=np.bincount(element)[element] == 1,
        injection=injection,
        is_load=is_load,
        least_z=np.where(is_load, 0.0, -injection),
        most_z=np.where(is_load, -injection, room),
        losses=bool(losses),
    )
    if nearest_angles(model, np.zeros(problem.bus_count)) is None:
        notes.append("No angles meet the limits on every line, so PALM ran with the phase shifters at neutral.")
        model = model._replace(**_angle_data(problem.neutral))  # type: ignore[arg-type]
    return model, notes


def balanced(injection: Floats, island: Ints) -> Floats:
    """Scale down the larger side of each island, generation or load, so that its injections sum to zero."""
    injection = np.where(np.abs(injection) < _ROUNDING, 0.0, injection)
    supply, demand = (np.bincount(island, side.clip(min=0))[island] for side in (injection, -injection))
    own_side = np.where(injection > 0, supply, demand)
    return injection * (np.minimum(supply, demand) / np.where(own_side > 0, own_side, 1.0))


def _angle_data(problem: Problem) -> dict[str, Floats]:
    widest = np.radians(problem.settings.max_angle)
    return {
        "shift": problem.shift,
        "least_angle": np.maximum(problem.shift - widest, problem.min_angle),
        "most_angle": np.minimum(problem.shift + widest, problem.max_angle),
    }
