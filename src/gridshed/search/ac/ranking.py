"""Sets that are bad under the dc model, which costs a hundredth as much to search, as first guesses for AC."""

from dataclasses import replace

import numpy as np

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.physics.dc import DcPhysics
from gridshed.physics.problem import Outage, Problem
from gridshed.scope.elements import Chosen, Elements
from gridshed.search.judge import IDLE_MW, Finding, Judge, Memory
from gridshed.search.linear_grid import NoLinearGrid
from gridshed.search.screens import NoScreen, Screen, ScreenSource
from gridshed.search.transport import transport_worst
from gridshed.search.units import Unit
from gridshed.search.witnesses import Witnesses

_LEADERS = 6
# Beyond this there is no MILP, and only each size's worst set is worth an Ipopt solve before the screen has seen it.
_MOST_LINES_OF_A_SMALL_GRID = 500


class LosslessRanking:
    """A beam search: each size's leaders are the worst extensions of the last size's, and the worst transport cut."""

    def __init__(self, problem: Problem, elements: Elements) -> None:
        self._problem = problem = replace(problem, settings=replace(problem.settings, model="dc"))
        self._elements = elements
        self._memory: Memory = {}
        self._source: ScreenSource
        try:
            self._source = Witnesses(problem, elements, DcPhysics(problem).solve(Outage(), Clock()))
        except NoLinearGrid:
            self._source = NoScreen(len(elements))

    def leaders(self, most: int, allowed: Flags, clock: Clock) -> list[Chosen]:
        """The worst of each size come first, so that all sizes get a good set however soon the time runs out."""
        problem, screen = self._problem, self._source.new_screen()
        judge = Judge(problem, self._elements, DcPhysics(problem), self._source.new_screen, self._memory, clock)
        is_small = problem.line_count <= _MOST_LINES_OF_A_SMALL_GRID
        beam, placed = [judge.evaluate(())], []
        for size in range(1, most + 1):
            if clock.expired:
                break
            found = []
            if size > 1 and is_small:
                part = clock.share(1 / (most - size + 2))
                found.append(judge.evaluate(transport_worst(problem, self._elements, allowed, size, part)))
            for parent in beam:
                found = self._with_extensions(found, parent, allowed, screen, judge)
            beam = found or beam
            placed += [(place, finding.chosen) for place, finding in enumerate(found if is_small else found[:1])]
        return list(dict.fromkeys(chosen for _, chosen in sorted(placed, key=lambda entry: entry[0]) if chosen))

    def _with_extensions(
        self, found: list[Finding], parent: Finding, allowed: Flags, screen: Screen, judge: Judge
    ) -> list[Finding]:
        def to_beat() -> float:
            last = found[-1].cost if len(found) == _LEADERS else 0.0
            return max(last, parent.cost) + 10 * IDLE_MW / self._problem.base_mva

        order = self._source.order(to_beat(), judge.clock)
        others = order[allowed[order] & ~np.isin(order, parent.chosen)]
        unit = Unit(len(parent.chosen) + 1, parent.chosen, others, 0, len(others))
        for chosen in screen.suspects(unit, to_beat, True, judge.clock):
            finding = judge.evaluate(chosen)
            if finding.resolved and finding.cost > to_beat() and finding not in found:
                found = sorted([*found, finding], key=lambda each: -each.cost)[:_LEADERS]
        return found
