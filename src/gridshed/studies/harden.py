"""`harden`: for each budget, what to make outage-proof so that the worst case is least."""

import math
from types import SimpleNamespace

import numpy as np

from gridshed.arrays import Floats
from gridshed.describe.describer import Describer
from gridshed.describe.finishing import finished
from gridshed.describe.megawatts import to_mw
from gridshed.describe.solutions import Solutions
from gridshed.errors import InputError
from gridshed.files import PathLike
from gridshed.grid.network import EquipmentRows
from gridshed.physics.problem import Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.planning import DEFAULT_ELEMENTS, HourTable, PlanningInputs, as_mapping
from gridshed.request.public import public
from gridshed.results.harden import HardeningPlan, HardenResult
from gridshed.scope.equipment import Item
from gridshed.scope.failing import Failing, Kinds
from gridshed.scope.given import Names, Sets, Values
from gridshed.search.prover import Prover
from gridshed.search.questions.hardening import Hardening, Plan
from gridshed.settings import DEFAULT_TIME_LIMIT, Format, Model, Rating, Redispatch, is_number


@public
def harden(
    case: "Case",
    k: int = 1,
    budget: float = 1,
    *,
    costs: "Values | None" = None,
    model: Model = "sine",
    redispatch: Redispatch = "none",
    rating: Rating = "A",
    rating_scale: float = 1.0,
    load_scale: float = 1.0,
    max_angle: float = 90.0,
    angle_limits: bool = False,
    shifters: float = 0.0,
    exclude_cut_off: bool = False,
    elements: Kinds = DEFAULT_ELEMENTS,
    protect: "Names | None" = None,
    only: "Names | None" = None,
    min_kv: float | None = None,
    max_kv: float | None = None,
    area: "Names | None" = None,
    groups: "Sets | None" = None,
    out: "Names | None" = None,
    weights: "Values | None" = None,
    hours: "HourTable | None" = None,
    subsystems: "PathLike | None" = None,
    skip_incomplete: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    scheduler: object = None,
    diagram: bool = True,
    progress: "Progress" = silent,
    format: Format | None = None,
    snapshot: str | None = None,
) -> HardenResult:
    """Choose the elements to protect, so that the worst outage of at most `k` others sheds as little as possible.

    A protected element cannot fail. The result's `results` has a row for each budget from 0 to `budget`, with what to
    protect and the worst outage that is left. With `costs`, the budget is money, and there is a row for each amount
    of it that buys a lower worst case.
    """
    inputs = PlanningInputs(case, locals())
    budget = int(budget) if is_number(budget) and budget == int(budget) else budget
    costs = as_mapping(costs)
    inputs.record(k=k, budget=budget, costs=costs)
    inputs.count("-k", k)
    listed = None
    if costs is None:
        inputs.count("Without --costs, --budget", budget, least=0)
    else:
        if not (is_number(budget) and budget >= 0):
            inputs.faults.add(f"--budget is {budget!r}. Use a sum of 0 or more, in the unit of --costs.")
        if inputs.given and inputs.scope:
            with inputs.faults.collecting():
                listed = inputs.given.costs(costs, inputs.scope.groups)
    scenarios, failing = inputs.for_search()
    problem = scenarios.reference
    prices = np.ones(len(failing.elements)) if listed is None else _prices(problem, failing, listed)
    with Prover(scenarios, failing.elements, inputs.clock, workers, progress, scheduler) as prover:
        hardening = Hardening(prover, k, prices)
        hardening.solve(budget)
        plans = hardening.at_each(range(int(budget) + 1)) if listed is None else hardening.at_each_step(budget)

    describer = Describer(scenarios, failing, inputs.clock)
    results = tuple(_row(problem, describer, plan) for plan in plans)
    remaining, doubts = [plan.remaining for plan in plans], [plan.doubt for plan in plans]
    warnings = describer.warnings(prover, remaining, doubts)
    if unpriced := np.isinf(prices).sum():
        warnings.append(f"--costs leaves out {unpriced} of the {len(prices)} elements, so those cannot be protected.")
    protected = [SimpleNamespace(**describer.named(plan.protected)) for plan in plans]
    result = HardenResult(
        **inputs.planning_heading(problem, [*results, *protected], *warnings),
        k=int(k),
        base_shed_mw=to_mw(problem, prover.intact.cost) if prover.intact.resolved else None,
        results=results,
    )
    return finished(result, Solutions(scenarios), inputs.clock, workers, progress, diagram)


def _prices(problem: Problem, failing: Failing, listed: dict[Item, float]) -> Floats:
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


def _row(problem: Problem, describer: Describer, plan: Plan) -> HardeningPlan:
    protected = describer.named(plan.protected)
    return HardeningPlan(
        budget=_whole_if_it_is(plan.budget),
        cost=_whole_if_it_is(plan.price),
        protected=protected["lines"],
        protected_generators=protected["generators"],
        protected_groups=protected["groups"],
        protected_buses=protected["buses"],
        protected_substations=protected["substations"],
        protected_links=protected["links"],
        **describer.loss(plan.remaining),
        lower_mw=to_mw(problem, plan.lower),
        upper_mw=to_mw(problem, plan.upper),
        status=plan.status,
    )


def _whole_if_it_is(value: float) -> float:
    return int(value) if value == int(value) else float(value)
