"""`--costs`: what it costs to protect each element."""

import math

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import InputError
from gridshed.grid.network import EquipmentRows
from gridshed.physics.problem import Problem
from gridshed.scope.equipment import Item
from gridshed.scope.failing import Failing


def prices_of(problem: Problem, failing: Failing, listed: dict[Item, float]) -> Floats:
    """A group or substation with no cost of its own costs the sum of its members."""
    of_whole = {(item.group, item.substation): cost for item, cost in listed.items() if item.group or item.substation}
    of_member: dict[tuple[str, int], float] = {}
    for item, cost in listed.items():
        members = [] if item.substation else _members(problem, item.rows)
        of_member |= dict.fromkeys(members, 0.0) | dict.fromkeys(members[:1], cost)  # a transformer is paid for once
    prices = np.array([
        of_whole.get((group, substation), sum(of_member.get(each, math.inf) for each in _members(problem, rows)))
        for rows, group, substation in zip(failing.named, failing.groups, failing.substations, strict=True)
    ])  # fmt: skip
    if len(prices) and np.isinf(prices).all():
        raise InputError("--costs gives no cost for anything that can fail. List the lines that could be protected.")
    return prices


def _members(problem: Problem, rows: EquipmentRows) -> list[tuple[str, int]]:
    """Those in service."""
    network = problem.network
    live = (network.live_branches, network.live_generators, network.live_buses, network.live_links)
    kinds = zip(("lines", "units", "buses", "links"), live, strict=True)
    return [(kind, row) for kind, is_live in kinds for row in getattr(rows, kind) if is_live[row]]
