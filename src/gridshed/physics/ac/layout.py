"""Numbering the columns and rows of a sparse programme as they are added."""

from typing import Any

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints


class Ranges:
    """Columns or rows, each between two bounds."""

    def __init__(self) -> None:
        self.low, self.high = np.zeros(0), np.zeros(0)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.low, self.high

    def add(self, low: Any, high: Any) -> Ints:
        low, high = np.broadcast_arrays(low, high)
        self.low, self.high = np.append(self.low, low), np.append(self.high, high)
        return np.arange(len(self) - low.size, len(self))


class Entries:
    """Of a sparse matrix. Those in one place add up."""

    def __init__(self) -> None:
        self._pieces: list[Any] = []

    def add(self, rows: Any, columns: Any, values: Any) -> None:
        self._pieces.append(np.broadcast_arrays(rows, columns, values))

    def matrix(self, height: int, width: int) -> sparse.coo_array:
        rows, columns, values = (np.concatenate(side) for side in zip(*self._pieces, strict=True))
        kept = values != 0
        return sparse.coo_array((values[kept].astype(float), (rows[kept], columns[kept])), shape=(height, width))
