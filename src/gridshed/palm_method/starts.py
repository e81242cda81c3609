"""Where the iteration begins. Every start has all lines in service and nothing shed; they differ in the angles."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridshed.arrays import Floats
from gridshed.errors import InputError
from gridshed.grid.graph import first_buses, incidence, islands_of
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
    bus_count = len(model.injection)
    lines = incidence(bus_count, model.from_bus, model.to_bus)
    laplacian = sparse.csc_array(lines @ sparse.diags_array(model.admittance) @ lines.T)
    free = np.setdiff1d(np.arange(bus_count), first_buses(islands_of(bus_count, model.from_bus, model.to_bus)))
    power = model.injection + lines @ (model.admittance * model.shift)
    theta = np.zeros(bus_count)
    try:
        theta[free] = splu(laplacian[free][:, free]).solve(power[free])
    except RuntimeError:
        raise InputError("--start dc: reactances cancel, so the dc power flow is singular. Use --start flat.") from None
    return theta
