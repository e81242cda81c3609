"""Taking over what can be trusted of a checkpoint of an earlier version.

Version 1 did not identify the units' caps, did not keep the level of an unfinished sweep, did not note sets that
need the shifters moved, and took HiGHS's tolerance on trust.
"""

from pathlib import PurePath
from typing import Any

import numpy as np

from gridshed.grid.network import FIXED_UNIT, ORDINARY_UNIT, REFERENCE_BUS
from gridshed.physics.problem import Problem
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import Chosen
from gridshed.search.proof import Clearance, Proof, Rule

_FEASIBILITY_TOLERANCE = 1e-7
_SLACK_MW = 0.003
_LEAST_LARGE_LINES = 500  # as it was in version 2
REDONE = "The checkpoint is of version {}, which cannot show that its sweeps hold here, so they were done again."
READ_DIFFERENTLY = (
    "The checkpoint is of version {}, and this case has changed or is now read differently, so its sweeps were done "
    "again. A copy of it is in {}."
)


def solved_sets(body: dict[str, Any]) -> list[Chosen]:
    found = body["state"]["findings"] if body["version"] == 1 else _evaluations(body)
    return [*(tuple(each["chosen"]) for each in found if each["chosen"]), *map(tuple, body.get("hints", ()))]


def _evaluations(body: dict[str, Any]) -> list[dict[str, Any]]:
    return [each for proof in body["proofs"].values() for each in proof["evaluations"]]


def number_the_hours(body: dict[str, Any]) -> None:
    """Version 2 gave a snapshot's one hour no number."""
    for each in _evaluations(body):
        each["hour"] = each.get("hour") or 0


def may_hold_false_proofs(scenarios: Scenarios) -> bool:
    """Whether version 2 could clear a set wrongly in this study, or built its hours in another way."""
    problem, units = scenarios.reference, scenarios.reference.as_read.generators
    is_tie = problem.reactance == 0
    if problem.line_count >= _LEAST_LARGE_LINES and problem.graph.keeping(is_tie).forest.closes_loop.any():
        return True
    if problem.is_exempt.any() and len(problem.link_rows):
        return True
    buses = problem.as_read.buses
    is_reference = buses.kind[problem.bus_rows] == REFERENCE_BUS
    is_plain = {*units.role} <= {ORDINARY_UNIT, FIXED_UNIT} and not (units.output_mw > units.max_mw).any()
    is_plain &= not buses.shunt_mw.any() and np.bincount(problem.graph.island, is_reference).max(initial=0) <= 1
    is_plain &= problem.settings.is_lossless and problem.settings.load_scale == 1
    return scenarios.hours is not None and not is_plain


def may_be_read_differently(body: dict[str, Any], ours: dict[str, Any], scenarios: Scenarios) -> bool:
    """Whether the file may be of this very study, with another digest only because a reader has been corrected."""
    is_same_study = PurePath(body["case"]).name == PurePath(ours["case"]).name and body["settings"] == ours["settings"]
    if body["version"] == 2 and scenarios.hours is not None:
        return is_same_study
    return is_same_study and body["case_digest"] != ours["case_digest"] and scenarios.reference.settings.load_scale == 1


def from_version_1(body: dict[str, Any], problem: Problem) -> tuple[Proof, list[Chosen], list[str]]:
    """The records that hold, the sets to solve again, and any note."""
    hints, state = solved_sets(body), body["state"]
    levels, is_under_way = state["budgets"], state["order"] is not None
    if not (_bounds_hold(problem) and all(each["resolved"] for each in state["findings"])):
        return Proof(), hints, [REDONE.format(1)] if levels or is_under_way else []
    timed = zip(levels, state["seconds"], strict=True)
    clearances = [Clearance(size, level, Rule.SWEEP, seconds=seconds) for size, (level, seconds) in enumerate(timed, 1)]
    if is_under_way:  # a dc solve is never revised, so the sweep's level was never above the worst set on file
        size = len(levels) + 1
        costs = [each["cost"] for each in state["findings"] if len(each["chosen"]) <= size]
        level = max(costs, default=problem.blackout_cost) + _SLACK_MW / problem.base_mva
        clearances.append(Clearance(size, level, Rule.SWEEP, tuple(state["order"]), state["sets_done"]))
    return Proof(clearances=clearances), hints, []


def _bounds_hold(problem: Problem) -> bool:
    """Under full redispatch the caps were each unit's Pmax, which the file does identify, and are no lower now."""
    units = problem.unit_rows
    old_caps = np.maximum(problem.network.generators.max_mw[units], 0) / problem.base_mva
    has_room = np.all(problem.controls.upper[: len(units)] >= np.minimum(old_caps, problem.load.sum()))
    error = _FEASIBILITY_TOLERANCE * (problem.leverage.max(initial=0) + problem.controls.cost.max(initial=0))
    is_exact = problem.settings.model == "dc" and error <= problem.tolerances.guard(0.0)
    return problem.settings.redispatch == "full" and bool(has_room) and problem.can_idle and is_exact
