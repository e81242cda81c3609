"""Which screen goes with which model."""

from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.search.elements import Elements
from gridshed.search.linear_grid import NoLinearGrid
from gridshed.search.screens import NoScreen, ScreenSource
from gridshed.search.witnesses import Witnesses


def source_for(problem: Problem, elements: Elements, intact: Dispatch) -> ScreenSource:
    if problem.settings.model == "ac":
        from gridshed.search.ac.witnesses import AcWitnesses  # needs the ac extra

        return AcWitnesses(problem, elements, intact)
    try:
        return Witnesses(problem, elements, intact)
    except NoLinearGrid:
        return NoScreen(len(elements))
