"""One outage's least shed, under each model."""

from gridshed.physics.causes import WithoutCutOff
from gridshed.physics.dc.physics import DcPhysics
from gridshed.physics.dispatch import Physics
from gridshed.physics.problem import Problem
from gridshed.physics.sine.physics import SinePhysics


def physics_for(problem: Problem) -> Physics:
    physics = _of_model(problem)
    return WithoutCutOff(problem, physics) if problem.is_exempt.any() else physics


def _of_model(problem: Problem) -> Physics:
    if problem.settings.model == "ac":
        from gridshed.physics.ac.physics import AcPhysics  # needs the ac extra

        return AcPhysics(problem)
    return SinePhysics(problem) if problem.settings.model == "sine" else DcPhysics(problem)
