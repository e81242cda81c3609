"""One outage's least shed, under each model."""

from gridshed.physics.dc import DcPhysics
from gridshed.physics.dispatch import Physics
from gridshed.physics.problem import Problem
from gridshed.physics.sine import SinePhysics


def physics_for(problem: Problem) -> Physics:
    return SinePhysics(problem) if problem.settings.model == "sine" else DcPhysics(problem)
