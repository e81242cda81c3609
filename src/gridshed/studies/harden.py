"""`harden`: for each budget, what to make outage-proof so that the worst case is least."""

import numpy as np

from gridshed.describe.describer import Describer
from gridshed.describe.figures import bound_fields, shed_mw
from gridshed.describe.finishing import finished, planning_heading
from gridshed.describe.solutions import Solutions
from gridshed.files import PathLike
from gridshed.physics.problem import Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.costs import prices_of
from gridshed.request.inputs import Modelling, Request
from gridshed.request.planning import DEFAULT_ELEMENTS, Conditions, HourTable, MayFail, PlanningInputs, as_mapping
from gridshed.request.public import public
from gridshed.results.harden import HardeningPlan, HardenResult
from gridshed.scope.failing import Kinds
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
    modelling = Modelling(
        model, redispatch, rating, rating_scale, load_scale, max_angle, angle_limits, shifters, exclude_cut_off
    )
    inputs = PlanningInputs(
        Request(case, format, snapshot, modelling, time_limit, workers, progress, diagram),
        Conditions(out, weights, hours, subsystems, skip_incomplete),
        MayFail(elements, protect, only, min_kv, max_kv, area, groups),
    )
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
    prices = np.ones(len(failing.elements)) if listed is None else prices_of(problem, failing, listed)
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
    protected = [describer.named(plan.protected) for plan in plans]
    result = HardenResult(
        **planning_heading(inputs, problem, [*results, *protected], *warnings),
        k=int(k),
        base_shed_mw=shed_mw(problem, prover.intact),
        results=results,
    )
    return finished(result, Solutions(scenarios), inputs)


def _row(problem: Problem, describer: Describer, plan: Plan) -> HardeningPlan:
    protected = describer.named(plan.protected)
    return HardeningPlan(
        budget=_whole_if_it_is(plan.budget),
        cost=_whole_if_it_is(plan.price),
        protected=protected.lines,
        protected_generators=protected.generators,
        protected_groups=describer.groups(plan.protected),
        protected_buses=protected.buses,
        protected_substations=protected.substations,
        protected_links=protected.links,
        **describer.loss(plan.remaining),
        **bound_fields(problem, plan.lower, plan.upper, plan.status),
    )


def _whole_if_it_is(value: float) -> float:
    return int(value) if value == int(value) else float(value)
