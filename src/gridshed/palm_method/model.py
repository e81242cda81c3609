"""The paper's problem data and variables, as arrays that compiled code can take. All in per unit and radians."""

from typing import NamedTuple, Self

import numpy as np

from gridshed.arrays import Flags, Floats, Ints


class Model(NamedTuple):
    """`gamma` has one entry an *element*: a line, or the windings of one transformer."""

    from_bus: Ints  # by line; with `to_bus`, the paper's E
    to_bus: Ints
    admittance: Floats  # D
    shift: Floats
    least_angle: Floats  # on E' theta
    most_angle: Floats
    element: Ints
    is_alone: Flags  # the line is an element by itself
    injection: Floats  # by bus; P
    is_load: Flags
    least_z: Floats  # L
    most_z: Floats  # U
    losses: bool  # 1'z <= 0 in place of 1'z = 0

    @property
    def element_count(self) -> int:
        return int(self.element.max(initial=-1)) + 1


class Steps(NamedTuple):
    rho: float
    r1: float
    r2: float
    r3: float


class Point(NamedTuple):
    """The variables, and what `objective.evaluate` derives from them."""

    gamma: Floats
    z: Floats
    theta: Floats
    sine: Floats  # by line, of the angle across it
    cosine: Floats
    outflow: Floats  # by bus; E D Gamma sin(E' theta)
    mismatch: Floats  # c

    @classmethod
    def at(cls, model: Model, gamma: Floats, z: Floats, theta: Floats) -> Self:
        gamma, z, theta = (np.array(values, dtype=float) for values in (gamma, z, theta))
        sine, cosine = np.zeros((2, len(model.admittance)))
        outflow, mismatch = np.zeros((2, len(z)))
        return cls(gamma, z, theta, sine, cosine, outflow, mismatch)
