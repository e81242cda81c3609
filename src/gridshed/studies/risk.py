"""`risk`: how likely shedding is, and how much of it to expect, when elements fail independently."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from gridshed.describe.describer import Describer
from gridshed.describe.finishing import finished, planning_heading
from gridshed.describe.risk import by_place, contribution, days_of, likely_outage
from gridshed.describe.solutions import Solutions
from gridshed.files import PathLike
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.readers.spreadsheets.frames import DataFrame
from gridshed.request.inputs import Modelling, Request
from gridshed.request.planning import DEFAULT_ELEMENTS, Conditions, HourTable, MayFail, PlanningInputs
from gridshed.request.public import public
from gridshed.results.risk import RiskResult
from gridshed.scope.equipment import Item
from gridshed.scope.failing import ALL_KINDS, Kinds
from gridshed.scope.given import Names, Sets, Values
from gridshed.scope.rates import HOURS_A_YEAR, read_rates
from gridshed.search.prover import Prover
from gridshed.search.questions.risk.search import expected_loss
from gridshed.settings import DEFAULT_TIME_LIMIT, Format, Model, Rating, Redispatch

RateTable: TypeAlias = PathLike | Mapping[Any, float] | DataFrame


@public
def risk(
    case: "Case",
    rates: "RateTable | Sequence[RateTable]",
    *,
    top: int = 10,
    seed: int = 0,
    model: Model = "dc",
    redispatch: Redispatch = "full",
    rating: Rating = "A",
    rating_scale: float = 1.0,
    load_scale: float = 1.0,
    max_angle: float = 90.0,
    angle_limits: bool = False,
    shifters: float = 0.0,
    exclude_cut_off: bool = False,
    elements: Kinds | None = None,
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
) -> RiskResult:
    """Find how likely load shedding is and how much of it to expect, each with proven bounds.

    Each element in `rates` is out for its own share of the time, independently of the others. All of them may fail,
    unless a keyword such as `elements`, `only` or `protect` narrows that.

    The result also says how much would be saved if each element never failed, and ranks the `top` sets by their
    probability times their shed. It estimates the loss by area and by bus.
    """
    modelling = Modelling(
        model, redispatch, rating, rating_scale, load_scale, max_angle, angle_limits, shifters, exclude_cut_off
    )
    inputs = PlanningInputs(
        Request(case, format, snapshot, modelling, time_limit, workers, progress, diagram),
        Conditions(out, weights, hours, subsystems, skip_incomplete),
        MayFail(elements or DEFAULT_ELEMENTS, protect, only, min_kv, max_kv, area, groups),
        ALL_KINDS,
    )
    sources: list[Any] = list(rates) if isinstance(rates, list | tuple) else [rates]
    inputs.record(rates=list(map(_as_record, sources)), top=top, seed=seed)
    inputs.count("--top", top, most=1000)
    inputs.count("--seed", seed, least=0, most=2**63 - 1)
    unavailability: dict[Item, float] = {}
    if inputs.given and inputs.scope:
        with inputs.faults.collecting():
            unavailability = read_rates(sources, inputs.given.equipment, inputs.scope.groups, inputs.given.warnings)
    scenarios, failing = inputs.for_search(unavailability)
    problem = scenarios.reference
    chances = [unavailability[item] for item in failing.given]
    with Prover(scenarios, failing.elements, inputs.clock, workers, progress, scheduler, True) as prover:
        found = expected_loss(prover, chances, top, seed, days_of(scenarios))
        evaluator = prover.evaluator(inputs.clock.with_grace())
        at_peak = [evaluator.evaluate(leader.chosen) for leader in found.leaders]

    describer = Describer(scenarios, failing, inputs.clock)
    hour_count = float(scenarios.duration_h.sum()) if scenarios.hours else HOURS_A_YEAR
    contributions = [
        contribution(describer, element, chance, saving, problem.base_mva, hour_count)
        for element, (chance, saving) in enumerate(zip(chances, found.savings, strict=True))
    ]
    ranking = tuple(
        likely_outage(rank, leader, describer, evaluation, problem)
        for rank, (leader, evaluation) in enumerate(zip(found.leaders, at_peak, strict=True), 1)
    )
    chance, cost, to_mwh = found.chance, found.cost, problem.base_mva * hour_count
    by_area, by_bus = by_place(problem, found.by_bus, hour_count)
    result = RiskResult(
        **planning_heading(inputs, problem, [*contributions, *ranking], *describer.warnings(prover, at_peak, [])),
        lolp=chance.estimate,
        lolp_lower=chance.lower,
        lolp_upper=chance.upper,
        edns_mw=problem.base_mva * cost.estimate,
        edns_lower_mw=problem.base_mva * cost.lower,
        edns_upper_mw=problem.base_mva * cost.upper,
        lole_h=hour_count * chance.estimate,
        lole_lower_h=hour_count * chance.lower,
        lole_upper_h=hour_count * chance.upper,
        eens_mwh=to_mwh * cost.estimate,
        eens_lower_mwh=to_mwh * cost.lower,
        eens_upper_mwh=to_mwh * cost.upper,
        edns_interval_mw=found.interval and tuple(problem.base_mva * each for each in found.interval),
        eens_interval_mwh=found.interval and tuple(to_mwh * each for each in found.interval),
        status=found.status,
        states=found.states,
        unvisited_probability=float(found.unvisited),
        samples=found.samples,
        contributions=tuple(sorted(contributions, key=lambda each: -round(each.saved_mw or 0, 12))),
        ranking=ranking,
        lole_d=found.days,
        by_area=by_area,
        by_bus=by_bus,
    )
    return finished(result, Solutions(scenarios), inputs, by_hour=False)


def _as_record(source: object) -> object:
    return source if isinstance(source, str | os.PathLike | Mapping) else {"table": type(source).__name__}
