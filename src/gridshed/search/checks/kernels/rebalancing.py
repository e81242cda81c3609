"""The recourse for a *cut*: a unit, or a bridge with all that lies beyond it.

What is cut off serves itself bus by bus. The rest of the grid makes up for what it gave or took, pro rata, so that no
single control or line is asked for much.
"""

import numpy as np

from gridshed.compiled import kernel, whole
from gridshed.search.checks.kernels.data import RAISING, Grid, Recourses, Scratch, Stack, Survey
from gridshed.search.checks.kernels.linear import add_scaled, redistribute, solve_for_flows

_RAISING_COST, _HELD_COST = 2, 3  # columns of `survey.totals`, after the two ways' shares


@kernel
def plan_rebalancing(
    grid: Grid, recourses: Recourses, stack: Stack, scratch: Scratch, survey: Survey, depth: int
) -> None:
    """How far each control may move each way at this node, and the two terms for what those moves do to the flows."""
    control, low, high = stack.control[depth], stack.control_lower[depth], stack.control_upper[depth]
    raising, lowering, is_cut_off = survey.share[RAISING], survey.share[1 - RAISING], stack.is_cut_off[depth]
    most_raised, most_lowered = recourses.share[RAISING], recourses.share[1 - RAISING]
    for j in range(len(control)):
        raising[j] = 0.0 if is_cut_off[j] else max(min(most_raised[j], high[j] - control[j]), 0.0)
    for j in range(len(control)):
        lowering[j] = 0.0 if is_cut_off[j] else max(min(most_lowered[j], control[j] - low[j]), 0.0)

    # Running sums, in an order that keeps each cut's controls together.
    totals, order, cost, root_high = survey.totals, recourses.control_order, grid.cost, stack.control_upper[0]
    raised, lowered, raising_cost, held_cost = 0.0, 0.0, 0.0, 0.0
    for place in range(len(control)):
        j = order[place]
        raised, lowered, raising_cost = raised + raising[j], lowered + lowering[j], raising_cost + raising[j] * cost[j]
        # No weight is above 1, so a unit that is already lost adds at most its capacity to a cut's own cost.
        # No transfer counts towards that cost, and a tie's may have no limit.
        held_cost += cost[j] * control[j] - (root_high[j] - high[j] if grid.out_of_balance[j] < 0 else 0.0)
        totals[place + 1, RAISING], totals[place + 1, 1 - RAISING] = raised, lowered
        totals[place + 1, _RAISING_COST], totals[place + 1, _HELD_COST] = raising_cost, held_cost

    right_side, equation, into = scratch.right_side, grid.factors.equation, grid.into_bus
    for way in range(2):
        term, share = stack.distribution[stack.removed_count[depth] + way], survey.share[way]
        inverse = 1 / totals[len(control), way] if totals[len(control), way] > 0 else 0.0
        for j in range(len(control)):
            right_side[equation[into[j]]] += share[j] * inverse
        solve_for_flows(grid, scratch, term)
        add_scaled(-1.0, recourses.reference, term)
        redistribute(stack, depth, term)


@kernel
def rebalancing_amount(recourses: Recourses, stack: Stack, survey: Survey, depth: int, item: int, bar: float) -> float:
    """What the controls must give in all when the item is cut off. Infinite if they cannot, within the bar."""
    lines, totals, everything = len(survey.up), survey.totals, len(survey.totals) - 1
    given = recourses.sign[item] * stack.value[depth, item] if item < lines else stack.control[depth, item - lines]
    way, first, last = whole(RAISING if given > 0 else 1 - RAISING), recourses.first[item], recourses.last[item]
    capacity = totals[everything, way]
    # The controls that are cut off move along in the sums, but only the others' part arrives.
    outside = capacity - totals[last, way] + totals[first, way]
    used = given / outside if given else 0.0
    raising_cost = totals[everything, _RAISING_COST] - totals[last, _RAISING_COST] + totals[first, _RAISING_COST]
    cost = stack.value[depth, stack.value.shape[1] - 1] + max(used, 0.0) * raising_cost  # lowering costs nothing
    if not recourses.is_uncounted[item]:  # if it is, whatever more it sheds is left out
        cost += recourses.own_cost[item] - totals[last, _HELD_COST] + totals[first, _HELD_COST]
    cost -= stack.uncounted[depth]
    return used * capacity if abs(used) <= 1 and 10 * outside >= capacity and cost <= bar else np.inf
