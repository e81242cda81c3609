"""What tells one search from another: everything that its answer depends on."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from gridshed.grid.hours import Hours
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import Elements

ADDED_SETTINGS = {"shifters": 0.0, "exclude_cut_off": False}  # with what they are in a file that lacks them
_SETTINGS = ("model", "redispatch", "rating", "rating_scale", "max_angle", "angle_limits", *ADDED_SETTINGS)
# Named one by one, so that a column added to `Network` does not orphan the checkpoints that users hold.
_CASE_COLUMNS = {
    "buses": "number kind load_mw load_mvar shunt_mw shunt_mvar min_voltage_pu max_voltage_pu",
    "branches": "from_bus to_bus reactance_pu resistance_pu charging_pu rate_a_mw rate_b_mw rate_c_mw tap shift_deg "
    "min_angle_deg max_angle_deg in_service",
    "generators": "bus output_mw max_mw min_mvar max_mvar voltage_pu in_service",
    "links": "from_bus to_bus schedule_mw min_mw max_mw in_service",
}


def identity_of(scenarios: Scenarios, elements: Elements, most: int) -> dict[str, Any]:
    """`problem_digest` covers what the solvers are given, however it came about. The rest let a refusal say why."""
    problem, hourly = scenarios.reference, _hourly(scenarios.hours) if scenarios.hours else []
    network, controls = problem.network, problem.controls
    columns = (getattr(getattr(network, t), name) for t, names in _CASE_COLUMNS.items() for name in names.split())
    members = ([*e.lines, -1, *e.controls, -2] for e in elements)
    lines = (problem.from_bus, problem.to_bus, problem.reactance, problem.shift, problem.rating)
    # Balancing the schedule rounds differently on another machine, so the ranges count in single precision.
    ranges = (np.round(end / problem.tolerances.resolution, 3).astype("f4") for end in (controls.lower, controls.upper))
    places = (controls.kind, controls.into_bus, controls.out_of_bus)
    scope = (problem.line_rows, problem.unit_rows, problem.load, controls.cost, *members, *hourly)
    return {
        "case": network.name,
        "case_digest": _digest_of([network.base_mva, *columns]),
        "settings": {"k": int(most)} | {name: getattr(problem.settings, name) for name in _SETTINGS},
        "scope_digest": _digest_of(scope),
        "problem_digest": _digest_of((*lines, problem.min_angle, problem.max_angle, *places, *ranges)),
    }


def _hourly(hours: Hours) -> list[Any]:
    """Ratings, links and equipment count only where they vary, so that earlier checkpoints keep their digests."""
    parts: list[Any] = [hours.series, hours.max_mw, hours.output_mw, hours.capped_units, hours.scheduled_units]
    parts += [hours.load_shapes.data, *hours.load_shapes.nonzero()]
    if len(hours.rated_lines) or len(hours.varying_links) or any(hours.absent):
        parts += [hours.rated_lines, hours.rating_mw, hours.varying_links, hours.link_min_mw, hours.link_max_mw]
        parts += [hours.link_schedule_mw, hours.family, *([*e.lines, -1, *e.units, -1, *e.links] for e in hours.absent)]
    return parts


def _digest_of(arrays: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for values in arrays:
        numbers = np.asarray(values, dtype="<f8")
        digest.update(np.where(np.isnan(numbers), -np.pi, numbers + 0.0).astype("<f8").tobytes() + b"|")
    return digest.hexdigest()
