"""Each element's part in a ranked list."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from gridshed.describe.equipment import terms_for
from gridshed.physics.problem import Problem
from gridshed.results.members import Members
from gridshed.results.rows.ranking import Participation, RankedOutage


def participation_in(problem: Problem, ranking: Iterable[RankedOutage]) -> tuple[Participation, ...]:
    """How often each element appears in the ranking, the most frequent first.

    Tripped loads are not counted, and nor is equipment that is lost only because its bus is.
    """
    solved = [(replace(Members.of(row), loads=()), row.shed_mw) for row in ranking if row.shed_mw is not None]
    if not solved:
        return ()
    terms, sheds = terms_for(problem, [lost for lost, _ in solved]), defaultdict(list)
    for lost, shed_mw in solved:
        for element in terms.named(lost).singly():
            sheds[element].append(shed_mw)
    parts = [_part(element, sheds[element]) for element in sorted(sheds, key=lambda e: [*vars(e).values()][::-1])]
    return tuple(sorted(parts, key=lambda part: (-part.sets, -part.worst_mw, -part.mean_mw)))


def _part(element: Members, sheds: list[float]) -> Participation:
    return Participation(
        line=next(iter(element.lines), None),
        generator=next(iter(element.generators), None),
        bus=next(iter(element.buses), None),
        substation=next(iter(element.substations), None),
        link=next(iter(element.links), None),
        sets=len(sheds),
        worst_mw=max(sheds),
        mean_mw=round(sum(sheds) / len(sheds), 6),
    )
