"""Which screen goes with which model."""

from gridshed.grid.dc import Undetermined
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search import strategy
from gridshed.search.screens.large_grid.witnesses import LargeWitnesses
from gridshed.search.screens.lossless.witnesses import SmallWitnesses
from gridshed.search.screens.protocol import ScreenSource


def source_for(problem: Problem, elements: Elements, intact: Dispatch) -> ScreenSource:
    if problem.settings.model == "ac":
        from gridshed.search.screens.ac.witnesses import AcWitnesses  # needs the ac extra

        return AcWitnesses(problem, elements, intact)
    try:
        return (LargeWitnesses if strategy.is_large(problem) else SmallWitnesses)(problem, elements, intact)
    except Undetermined:
        return ScreenSource(len(elements))
