"""Models and points for the tests of PALM."""

from dataclasses import replace

import numpy as np
from grids import network, random_case

import gridshed
from gridshed.palm_method.model import Point
from gridshed.palm_method.objective import evaluate
from gridshed.palm_method.translation import translate
from gridshed.physics.building import build_problem
from gridshed.scope.elements import line_elements
from gridshed.settings import Settings


def model_of(case, losses=False, **settings):
    problem = build_problem(gridshed.load(case), Settings(**settings))
    return translate(problem, line_elements(problem), losses)[0]


def with_transformer(grid, rows):
    """The given branch rows fail as one."""
    return replace(grid, branches=grid.branches.changed(device=np.isin(np.arange(len(grid.branches)), rows)))


def random_model(seed, **settings):
    """Every awkward feature turns up over the seeds."""
    grid = network(random_case(seed))
    return model_of(with_transformer(grid, [2, 3, 4]) if seed % 2 else grid, **settings)


def point_at(model, gamma, z, theta):
    point = Point.at(model, gamma, z, theta)
    evaluate(model, point)
    return point


def random_variables(model, rng):
    return {
        "gamma": (rng.random(model.element_count) < 0.8).astype(float),
        "z": model.least_z + (model.most_z - model.least_z) * rng.random(len(model.injection)),
        "theta": rng.uniform(-1.5, 1.5, len(model.injection)),
    }


def dense_incidence(model):
    buses = np.eye(len(model.injection))
    return buses[:, model.from_bus] - buses[:, model.to_bus]
