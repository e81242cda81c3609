"""MATLAB's matrix semantics: operators, concatenation and indexing. Every number is a 2-D array."""

import math
from collections import Counter
from typing import Any

import numpy as np

from gridshed.readers.matpower.matlab.lexer import MatlabError

MOST_CELLS = 30_000_000
ALL = slice(None)

_ELEMENTWISE = {
    "+": np.add, "-": np.subtract, "*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide,
    "^": np.power, ".^": np.power, "==": np.equal, "~=": np.not_equal, "<": np.less, "<=": np.less_equal,
    ">": np.greater, ">=": np.greater_equal, "&": np.logical_and, "|": np.logical_or,
}  # fmt: skip


def matrix(value: Any) -> np.ndarray:
    if not isinstance(value, np.ndarray):
        raise MatlabError("a number or a matrix is needed here. Replace the text, cell or struct.")
    return value


def numbers(value: Any) -> np.ndarray:
    return matrix(value).astype(float, copy=False)


def scalar(value: Any) -> float:
    if matrix(value).size != 1 or not math.isfinite(value.item()):
        raise MatlabError("one finite number is needed here. Correct the value.")
    return float(value.item())


def wrap(number: float) -> np.ndarray:
    return np.array([[number]])


def limit_size(*shape: float) -> None:
    if math.prod(max(side, 1) for side in shape) > MOST_CELLS:
        raise MatlabError(f"this makes a matrix of over {MOST_CELLS:,} cells. Correct its size.")


def real(result: np.ndarray, *operands: np.ndarray) -> np.ndarray:
    """Refuse a NaN that MATLAB would have made a complex number."""
    if np.isnan(result).any() and not any(np.isnan(operand).any() for operand in operands):
        raise MatlabError("the result is not a real number. Correct the value.")
    return result


def binary(operator: str, left: Any, right: Any) -> np.ndarray:
    a, b = numbers(left), numbers(right)
    if operator == "*" and a.size != 1 and b.size != 1:
        limit_size(a.shape[0], a.shape[1], b.shape[1])
        return np.asarray(a @ b)
    if (operator == "/" and b.size != 1) or (operator == "^" and (a.size, b.size) != (1, 1)):
        raise MatlabError(f"'{operator}' on matrices is not supported. Use '.{operator}' for each cell.")
    limit_size(*np.broadcast_shapes(a.shape, b.shape))
    result = _ELEMENTWISE[operator](a, b)
    return real(result, a, b) if "^" in operator else result


def span(*bounds: Any) -> np.ndarray:
    if len(bounds) > 3:
        raise MatlabError("a range has too many colons. Write FIRST:STEP:LAST.")
    first, last = scalar(bounds[0]), scalar(bounds[-1])
    step = scalar(bounds[1]) if len(bounds) == 3 else 1.0
    count = max(math.floor((last - first) / step + 1e-10) + 1, 0) if step else 0
    limit_size(count)
    return (first + step * np.arange(count)).reshape(1, -1)


def concatenate(rows: list[list[Any]], lines: list[int]) -> Any:
    cells = [cell for row in rows for cell in row]
    limit_size(sum(len(cell) for cell in cells if isinstance(cell, str | list)))
    if cells and all(isinstance(cell, str) for cell in cells):
        return "".join(cells) if len(rows) == 1 else [["".join(row)] for row in rows]
    if cells and all(isinstance(cell, list) for cell in cells) and len(cells) == len(rows):
        return [row for cell in cells for row in cell]
    limit_size(sum(matrix(cell).size for cell in cells))
    blocks = [
        (line, np.hstack(filled))
        for line, row in zip(lines, rows, strict=True)
        if (filled := [cell for cell in row if cell.size])
    ]
    if not blocks:
        return np.zeros((0, 0))
    usual = Counter(block.shape[1] for _, block in blocks).most_common(1)[0][0]
    for line, block in blocks:
        if block.shape[1] != usual:
            raise MatlabError(f"this row has {block.shape[1]} values and others have {usual}. Even them.", line)
    return np.vstack([block for _, block in blocks])


def _positions(subscript: Any, length: int, may_grow: bool = False) -> np.ndarray:
    if subscript is ALL:
        return np.arange(length)
    flat = matrix(subscript).ravel(order="F")
    wanted = np.flatnonzero(flat) + 1 if flat.dtype == bool else flat
    bad = (wanted < 1) | (wanted != np.floor(wanted)) | (wanted > (MOST_CELLS if may_grow else length))
    if bad.any():
        raise MatlabError(f"the index {wanted[bad][0]:g} is not one of 1 to {length}. Correct it.")
    return wanted.astype(np.int64) - 1


def _check_subscripts(subscripts: list[Any]) -> None:
    if len(subscripts) not in (1, 2):
        raise MatlabError("a matrix takes one or two indices. Write (ROW, COLUMN).")


def select(source: np.ndarray, subscripts: list[Any]) -> np.ndarray:
    _check_subscripts(subscripts)
    if len(subscripts) == 2:
        rows, columns = map(_positions, subscripts, source.shape)
        limit_size(len(rows), len(columns))
        return np.asarray(source[np.ix_(rows, columns)])
    (subscript,) = subscripts
    picked: np.ndarray = source.ravel(order="F")[_positions(subscript, source.size)]
    if subscript is ALL:
        return picked.reshape(-1, 1)
    if source.size > 1 and 1 in source.shape and 1 in subscript.shape:
        return picked.reshape((1, -1) if source.shape[0] == 1 else (-1, 1))
    if subscript.dtype == bool:
        return picked.reshape((1, -1) if subscript.shape[0] == 1 else (-1, 1))
    return picked.reshape(subscript.shape, order="F")


def assigned(target: np.ndarray, subscripts: list[Any], value: np.ndarray) -> np.ndarray:
    """A copy of `target` with `value` stored, grown with zeros where MATLAB would grow it."""
    _check_subscripts(subscripts)
    if len(subscripts) == 1:
        positions = _positions(subscripts[0], target.size, may_grow=min(target.shape) <= 1)
        if positions.max(initial=-1) < target.size:
            flat = target.astype(np.result_type(target, value)).flatten(order="F")
            flat[positions] = value.ravel(order="F")
            return flat.reshape(target.shape, order="F")
        along = (positions + 1.0).reshape(1, -1)
        subscripts = [wrap(1.0), along] if target.shape[0] <= 1 else [along, wrap(1.0)]
    extent = value.shape if target.shape == (0, 0) else target.shape
    rows, columns = (_positions(s, n, may_grow=True) for s, n in zip(subscripts, extent, strict=True))
    wanted = (len(rows), len(columns))
    if value.size != 1 and [n for n in wanted if n != 1] != [n for n in value.shape if n != 1]:
        raise MatlabError(
            f"{value.shape[0]}x{value.shape[1]} values do not fit {wanted[0]}x{wanted[1]} cells. Even them."
        )
    if 0 in wanted:
        return target
    shape = np.maximum(target.shape, (rows.max() + 1, columns.max() + 1)).tolist()
    limit_size(*np.maximum(shape, wanted).tolist())
    result = np.zeros(shape, dtype=np.result_type(target, value))
    result[: target.shape[0], : target.shape[1]] = target
    result[np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(wanted)
    return result


def deleted(target: np.ndarray, subscripts: list[Any]) -> np.ndarray:
    if len(subscripts) == 2 and (subscripts[0] is ALL or subscripts[1] is ALL):
        axis = 0 if subscripts[1] is ALL else 1
    elif len(subscripts) == 1 and 1 in target.shape:
        axis, subscripts = int(target.shape[0] == 1), subscripts * 2
    else:
        raise MatlabError("only whole rows or columns can be deleted. Write (ROWS, :) = [].")
    return np.delete(target, _positions(subscripts[axis], target.shape[axis]), axis)
