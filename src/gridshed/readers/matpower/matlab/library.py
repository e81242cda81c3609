"""The functions and named column numbers that a case file may use. All are free of side effects."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gridshed.readers.matpower.matlab.values import limit_size, matrix, numbers, real, scalar, wrap


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# MATPOWER's idx_* functions, each in the order of its outputs.
COLUMN_NUMBERS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
ONLY_PRINT = ("disp", "fprintf", "warning", "clc")


def _constant(value: float) -> Callable[..., np.ndarray]:
    def filled(*sizes: Any) -> np.ndarray:
        shape = [max(int(side), 0) for size in sizes for side in numbers(size).ravel()] or [1]
        rows, columns = shape * 2 if len(shape) == 1 else shape
        limit_size(rows, columns)
        return np.full((rows, columns), value)

    return filled


def _cellwise(function: Callable[[np.ndarray], np.ndarray]) -> Callable[[Any], np.ndarray]:
    return lambda value: real(function(numbers(value)), value)


def _reduction(function: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    def reduced(value: Any, dimension: Any = None) -> np.ndarray:
        if dimension is None and matrix(value).shape == (0, 0):
            value = value.reshape(0, 1)
        axis = int(matrix(value).shape[0] == 1) if dimension is None else (1, 2).index(int(scalar(dimension)))
        return function(numbers(value), axis=axis, keepdims=True)

    return reduced


def _extreme(function: np.ufunc) -> Callable[..., np.ndarray]:
    def extreme(value: Any, other: Any = None) -> np.ndarray:
        if other is None:
            return _reduction(function.reduce)(value)
        limit_size(*np.broadcast_shapes(matrix(value).shape, matrix(other).shape))
        return np.asarray(function(numbers(value), numbers(other)))

    return extreme


def _find(value: Any) -> np.ndarray:
    found = np.flatnonzero(matrix(value).ravel(order="F")) + 1.0
    return found.reshape((1, -1) if value.shape[0] == 1 else (-1, 1))


def _size(value: Any, dimension: Any = None) -> np.ndarray:
    shape = np.array([matrix(value).shape], dtype=float)
    return shape if dimension is None else shape[:, [(1, 2).index(int(scalar(dimension)))]]


def _struct(*pairs: Any) -> dict[str, Any]:
    if not all(isinstance(key, str) for key in pairs[::2]):
        raise TypeError
    return dict(zip(pairs[::2], pairs[1::2], strict=True))


_CONSTANTS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "eps": 2.0**-52,
    "true": True, "false": False, "zeros": 0.0, "ones": 1.0,
}  # fmt: skip
_CELLWISE = "abs sqrt exp log log10 sin cos tan asin acos atan floor ceil sign isinf isnan deg2rad rad2deg"

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _constant(value) for name, value in _CONSTANTS.items()},
    **{name: _cellwise(getattr(np, name)) for name in _CELLWISE.split()},
    **{name: _reduction(getattr(np, name)) for name in ("sum", "any", "all")},
    "round": _cellwise(lambda value: np.sign(value) * np.floor(np.abs(value) + 0.5)),
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    "find": _find,
    "size": _size,
    "struct": _struct,
    "numel": lambda value: wrap(float(matrix(value).size)),
    "length": lambda value: wrap(float(max(value.shape) if matrix(value).size else 0)),
    "isempty": lambda value: wrap(matrix(value).size == 0),
    "ismember": lambda value, among: np.isin(numbers(value), numbers(among)),
}
