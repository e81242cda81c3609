"""Names for the array types used throughout, and two sums on them that NumPy makes awkward."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Labels = NDArray[np.uint64]
Flags = NDArray[np.bool_]


def sums(group: Ints, values: Floats | Flags, count: int = 0) -> Floats:
    """By group, of which there are at least `count`."""
    return np.bincount(group, values, count).astype(float, copy=False)


def quotient(top: Floats | Flags | float, bottom: Floats | float, otherwise: float = 0.0) -> Floats:
    """It is `otherwise` wherever `bottom` is 0."""
    result = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.asarray(np.divide(top, bottom, out=result, where=bottom != 0))
