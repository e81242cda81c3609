"""`worst --check ac`: the sets that a lossless search found, solved again under the AC model."""

import math
from collections.abc import Iterable
from dataclasses import replace

from gridshed.clock import Clock
from gridshed.describe.describer import NEUTRAL, Describer, LossFields
from gridshed.describe.figures import bounds_of, shed_mw
from gridshed.describe.operating_point.ac import blackout_notes
from gridshed.describe.outage_list import place_of
from gridshed.errors import InputError
from gridshed.physics.ac.needs import require_ac
from gridshed.physics.problem import Problem
from gridshed.request.planning import PlanningInputs
from gridshed.results.worst import CheckedOutage
from gridshed.scenarios import Scenarios
from gridshed.scenarios.building import build_scenarios
from gridshed.scope.locating import outage_at
from gridshed.search.bounding import Bounded
from gridshed.search.proof import Evaluation
from gridshed.search.questions.lists import each_outage
from gridshed.settings import one_of

_SHARE_OF_TIME = 0.25  # kept back from the search


class AcCheck:
    """Create it before the search: it shortens `inputs.clock`, which keeps some time back for the check."""

    def __init__(self, inputs: PlanningInputs, check: str) -> None:
        self._inputs = inputs
        with inputs.faults.collecting():
            one_of("--check", check, ("ac",))
            if inputs.request.modelling.is_model("ac"):
                raise InputError("--check ac has nothing to add to --model ac. Leave one of them out.")
            if inputs.network is not None:
                require_ac(inputs.network)
        inputs.faults.raise_any()
        self._reserve = _SHARE_OF_TIME * inputs.clock.remaining
        if 0 < self._reserve < math.inf:
            inputs.clock = Clock(inputs.clock.remaining - self._reserve)

    def run(
        self, scenarios: Scenarios, evaluations: Iterable[Evaluation], describer: Describer
    ) -> tuple[tuple[CheckedOutage, ...], list[str]]:
        """One row for each distinct set, in the order given, and warnings."""
        inputs, seconds = self._inputs, self._inputs.clock.remaining + self._reserve
        clock = Clock(0 if math.isinf(seconds) else seconds)
        if inputs.clock.interrupted or not seconds:
            clock.interrupt()
        assert inputs.scope is not None
        problem = scenarios.reference
        settings = replace(problem.settings, model="ac", shifters=0)
        under_ac = build_scenarios(problem.as_read, settings, scenarios.hours, inputs.scope.out, inputs.weights)
        distinct = {evaluation.key: evaluation for evaluation in evaluations}.values()
        solved, blackouts = dict[Evaluation, Bounded](), list[str]()
        for hour in dict.fromkeys(each.hour for each in distinct):
            ac = under_ac.at(hour)
            outages = {each: outage_at(ac, describer.rows(each.chosen)) for each in distinct if each.hour == hour}
            once = list(dict.fromkeys(outages.values()))
            with clock.stopping_on_ctrl_c():
                found = each_outage(ac, once, clock, inputs.request.workers, inputs.request.progress)
                by_outage = dict(zip(once, found, strict=True))
                solved |= {each: by_outage[outage] for each, outage in outages.items()}
                worst_first = sorted(outages, key=lambda each: place_of(solved[each].evaluation))
                blackouts += blackout_notes(ac, ((describer.when(each), outages[each]) for each in worst_first), clock)
        rows = tuple(_row(ac, describer.loss(each), solved[each]) for each in distinct)
        neutral = [each for each, found in solved.items() if found.evaluation.neutral]
        warnings = [warning for warning in ac.warnings if warning not in problem.warnings]
        warnings += ["The phase shifters stay at their settings."] * bool(problem.settings.shifters)
        warnings += [f"{describer.when(each)}, {NEUTRAL}" for each in neutral[:20]]
        return rows, [f"Under the AC model: {warning}" for warning in (*warnings, *blackouts)]


def _row(problem: Problem, loss: LossFields, found: Bounded) -> CheckedOutage:
    bounds = bounds_of(problem, found.evaluation, found.was_cut_short)
    return CheckedOutage(
        **loss,
        ac_shed_mw=shed_mw(problem, found.evaluation),
        ac_lower_mw=bounds["lower_mw"],
        ac_upper_mw=bounds["upper_mw"],
        ac_status=bounds["status"],
    )
