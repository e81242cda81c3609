"""Where the iteration begins. Every start has all lines in service and nothing shed; they differ in the angles."""

import numpy as np

from gridshed.arrays import Floats, quotient
from gridshed.errors import InputError
from gridshed.grid.dc import DcEquations, Undetermined
from gridshed.grid.graph import Graph, first_buses
from gridshed.palm_method.model import Model, Point

STARTS = ("flat", "dc", "random")


def start_point(model: Model, start: str = "flat", seed: int = 0) -> Point:
    bus_count = len(model.injection)
    theta = np.zeros(bus_count)
    if start == "dc":
        theta = _dc_angles(model)
    elif start == "random":
        # At this spread the stiffest line carries up to about twice the largest injection.
        spread = np.abs(model.injection).max() / np.abs(model.admittance).max()
        theta = np.random.default_rng(seed).uniform(-spread, spread, bus_count)
    return Point.at(model, np.ones(model.element_count), np.zeros(bus_count), theta)


def _dc_angles(model: Model) -> Floats:
    graph = Graph(len(model.injection), model.from_bus, model.to_bus)
    try:
        equations = DcEquations(graph, quotient(1.0, model.admittance), model.admittance != 0)
    except Undetermined:
        raise InputError("--start dc: reactances cancel, so the dc power flow is singular. Use --start flat.") from None
    theta = equations.angles(model.injection, model.shift)
    return theta - theta[first_buses(graph.island)][graph.island]
