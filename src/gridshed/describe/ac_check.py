"""`worst --check ac`: the sets that a lossless search found, solved again under the AC model."""

import math
from collections.abc import Iterable
from dataclasses import replace

from gridshed.clock import Clock
from gridshed.describe.describer import NEUTRAL, Describer
from gridshed.describe.operating_point.ac import blackout_notes
from gridshed.describe.outage_list import rank_outages
from gridshed.errors import InputError
from gridshed.physics.ac.needs import require_ac
from gridshed.progress import Progress
from gridshed.request.planning import PlanningInputs
from gridshed.results.rows.ranking import RankedOutage
from gridshed.results.worst import CheckedOutage
from gridshed.scenarios import Scenarios
from gridshed.scenarios.building import build_scenarios
from gridshed.scope.locating import outage_at
from gridshed.search.proof import Evaluation
from gridshed.settings import one_of

_SHARE_OF_TIME = 0.25  # kept back from the search


class AcCheck:
    """Create it before the search: it shortens `inputs.clock`, which keeps some time back for the check."""

    def __init__(self, inputs: PlanningInputs, check: str, model: object) -> None:
        self._inputs = inputs
        with inputs.faults.collecting():
            one_of("--check", check, ("ac",))
            if str(model).strip().lower() == "ac":
                raise InputError("--check ac has nothing to add to --model ac. Leave one of them out.")
            if inputs.network is not None:
                require_ac(inputs.network)
        inputs.faults.raise_any()
        self._reserve = _SHARE_OF_TIME * inputs.clock.remaining
        if 0 < self._reserve < math.inf:
            inputs.clock = Clock(inputs.clock.remaining - self._reserve)

    def run(
        self,
        scenarios: Scenarios,
        evaluations: Iterable[Evaluation],
        describer: Describer,
        workers: int | None,
        progress: Progress,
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
        distinct = {str(evaluation.key): evaluation for evaluation in evaluations}
        solved, neutral, blackouts = dict[str, RankedOutage](), list[str](), list[str]()
        for hour in dict.fromkeys(each.hour for each in distinct.values()):
            ac = under_ac.at(hour)
            lost = {name: describer.rows(each.chosen) for name, each in distinct.items() if each.hour == hour}
            outages = {name: outage_at(ac, rows) for name, rows in lost.items()}
            with clock.stopping_on_ctrl_c():
                ranked, at_neutral = rank_outages(ac, outages, clock, workers, progress)
                worst_first = ((describer.when(distinct[row.name]), outages[row.name]) for row in ranked)
                blackouts += blackout_notes(ac, worst_first, clock)
            solved, neutral = solved | {row.name: row for row in ranked}, neutral + at_neutral
        rows = tuple(
            CheckedOutage(
                **describer.loss(evaluation),
                ac_shed_mw=solved[name].shed_mw,
                ac_lower_mw=solved[name].lower_mw,
                ac_upper_mw=solved[name].upper_mw,
                ac_status=solved[name].status,
            )
            for name, evaluation in distinct.items()
        )
        warnings = [warning for warning in ac.warnings if warning not in problem.warnings]
        warnings += ["The phase shifters stay at their settings."] * bool(problem.settings.shifters)
        warnings += [f"{describer.when(distinct[name])}, {NEUTRAL}" for name in neutral[:20]]
        return rows, [f"Under the AC model: {warning}" for warning in (*warnings, *blackouts)]
