"""The ranked list that `worst --top` and `--above` add, and each line's part in it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from gridshed.physics.problem import Problem
from gridshed.results.ranking import Participation, RankedOutage
from gridshed.search.proof import Evaluation, status_of
from gridshed.studies.megawatts import to_mw


def bounds_of(problem: Problem, evaluation: Evaluation, was_cut_short: bool = False) -> dict[str, Any]:
    return {
        "lower_mw": to_mw(problem, evaluation.bound),
        "upper_mw": to_mw(problem, evaluation.cost),
        "status": status_of(evaluation.is_tight(problem.tolerances), is_examined=not was_cut_short),
    }


def participation_in(ranking: Iterable[RankedOutage]) -> tuple[Participation, ...]:
    """The most frequent first."""
    sheds: dict[tuple[int | None, int | None], list[float]] = defaultdict(list)
    for row in ranking:
        if row.shed_mw is not None:
            for key in (*((line, None) for line in row.lines), *((None, unit) for unit in row.generators)):
                sheds[key].append(row.shed_mw)
    parts = (
        Participation(line=line, generator=unit, sets=len(mw), worst_mw=max(mw), mean_mw=round(sum(mw) / len(mw), 6))
        for (line, unit), mw in sheds.items()
    )
    return tuple(sorted(parts, key=lambda p: (-p.sets, -p.worst_mw, -p.mean_mw, p.generator or 0, p.line or 0)))
