"""Which screen goes with which model."""

from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search.screens.lossless.linear_grid import NoLinearGrid
from gridshed.search.screens.lossless.witnesses import Witnesses
from gridshed.search.screens.protocol import NoScreen, ScreenSource


def source_for(problem: Problem, elements: Elements, intact: Dispatch) -> ScreenSource:
    if problem.settings.model == "ac":
        from gridshed.search.screens.ac.witnesses import AcWitnesses  # needs the ac extra

        return AcWitnesses(problem, elements, intact)
    try:
        return Witnesses(problem, elements, intact)
    except NoLinearGrid:
        return NoScreen(len(elements))
