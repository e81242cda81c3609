"""Taking over what can be trusted of a version 1 checkpoint.

That version did not identify the units' caps, did not keep the level of an unfinished sweep, did not note sets that
need the shifters moved, and took HiGHS's tolerance on trust.
"""

from pathlib import PurePath
from typing import Any

import numpy as np

from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen
from gridshed.search.proof import Clearance, Proof, Rule

_FEASIBILITY_TOLERANCE = 1e-7
_SLACK_MW = 0.003
_REDONE = "The checkpoint is of version 1, which cannot show that its sweeps hold here, so they were done again."
READ_DIFFERENTLY = (
    "The checkpoint is of version 1, and this case has changed or is now read differently, so its sweeps were done "
    "again. A copy of it is in {}."
)


def solved_sets(state: dict[str, Any]) -> list[Chosen]:
    return [tuple(each["chosen"]) for each in state["findings"] if each["chosen"]]


def may_be_read_differently(body: dict[str, Any], ours: dict[str, Any], problem: Problem) -> bool:
    """Whether the file may be of this very study, with another digest only because a reader has been corrected."""
    is_same_study = PurePath(body["case"]).name == PurePath(ours["case"]).name and body["settings"] == ours["settings"]
    return is_same_study and body["case_digest"] != ours["case_digest"] and problem.settings.load_scale == 1


def from_version_1(state: dict[str, Any], problem: Problem) -> tuple[Proof, list[Chosen], list[str]]:
    """The records that hold, the sets to solve again, and any note."""
    hints = solved_sets(state)
    levels, is_under_way = state["budgets"], state["order"] is not None
    if not (_bounds_hold(problem) and all(each["resolved"] for each in state["findings"])):
        return Proof(), hints, [_REDONE] if levels or is_under_way else []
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
