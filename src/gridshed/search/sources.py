"""Which screen goes with which model."""

from gridshed.compiled import needs_compiling
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search.kernels import walk
from gridshed.search.linear_grid import NoLinearGrid
from gridshed.search.screens import NoScreen, ScreenSource
from gridshed.search.witnesses import Witnesses


def must_compile(problem: Problem) -> bool:
    """Whether `source_for` will have to wait for the compiler."""
    if problem.settings.model == "ac":
        from gridshed.search.ac.kernels.walk import scan

        return needs_compiling(scan) or needs_compiling(walk.perform)
    return needs_compiling(walk.perform)


def source_for(problem: Problem, elements: Elements, intact: Dispatch) -> ScreenSource:
    if problem.settings.model == "ac":
        from gridshed.search.ac.witnesses import AcWitnesses  # needs the ac extra

        return AcWitnesses(problem, elements, intact)
    try:
        return Witnesses(problem, elements, intact)
    except NoLinearGrid:
        return NoScreen(len(elements))
