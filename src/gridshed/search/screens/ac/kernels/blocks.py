"""Sparse LU in 2-by-2 blocks, each stored by rows, on a fixed pattern. A bad pivot only costs a failed witness."""

from gridshed.arrays import Floats
from gridshed.compiled import kernel
from gridshed.search.checks.kernels.ac_data import Pattern


@kernel
def factorise(pattern: Pattern, block: Floats) -> None:
    """In place: inverse pivots on the diagonal, U above it, and L, whose diagonal is 1, below."""
    n = len(pattern.start) - 1
    below, update = n + len(pattern.neighbour), 0
    for bus in range(n):
        a, b, c, d = _read(block, bus)
        scale = 1 / (a * d - b * c)
        inverse = (d * scale, -b * scale, -c * scale, a * scale)
        block[bus, 0], block[bus, 1], block[bus, 2], block[bus, 3] = inverse
        for i in range(pattern.start[bus], pattern.start[bus + 1]):
            left = _product(_read(block, below + i), inverse)
            block[below + i, 0], block[below + i, 1], block[below + i, 2], block[below + i, 3] = left
            for j in range(pattern.start[bus], pattern.start[bus + 1]):
                a, b, c, d = _product(left, _read(block, n + j))
                target = pattern.target[update]
                block[target, 0] -= a
                block[target, 1] -= b
                block[target, 2] -= c
                block[target, 3] -= d
                update += 1


@kernel
def solve(pattern: Pattern, block: Floats, x: Floats) -> None:
    """In place, for `x` of shape (n, 2)."""
    n = len(x)
    below = n + len(pattern.neighbour)
    for bus in range(n):
        for i in range(pattern.start[bus], pattern.start[bus + 1]):
            a, b, c, d = _read(block, below + i)
            x[pattern.neighbour[i], 0] -= a * x[bus, 0] + b * x[bus, 1]
            x[pattern.neighbour[i], 1] -= c * x[bus, 0] + d * x[bus, 1]
    for bus in range(n - 1, -1, -1):
        first, second = x[bus, 0], x[bus, 1]
        for i in range(pattern.start[bus], pattern.start[bus + 1]):
            a, b, c, d = _read(block, n + i)
            first -= a * x[pattern.neighbour[i], 0] + b * x[pattern.neighbour[i], 1]
            second -= c * x[pattern.neighbour[i], 0] + d * x[pattern.neighbour[i], 1]
        a, b, c, d = _read(block, bus)
        x[bus, 0], x[bus, 1] = a * first + b * second, c * first + d * second


@kernel
def solve_transposed(pattern: Pattern, block: Floats, x: Floats) -> None:
    n = len(x)
    below = n + len(pattern.neighbour)
    for bus in range(n):
        a, b, c, d = _read(block, bus)
        first, second = a * x[bus, 0] + c * x[bus, 1], b * x[bus, 0] + d * x[bus, 1]
        x[bus, 0], x[bus, 1] = first, second
        if first != 0 or second != 0:
            for i in range(pattern.start[bus], pattern.start[bus + 1]):
                a, b, c, d = _read(block, n + i)
                x[pattern.neighbour[i], 0] -= a * first + c * second
                x[pattern.neighbour[i], 1] -= b * first + d * second
    for bus in range(n - 1, -1, -1):
        for i in range(pattern.start[bus], pattern.start[bus + 1]):
            a, b, c, d = _read(block, below + i)
            x[bus, 0] -= a * x[pattern.neighbour[i], 0] + c * x[pattern.neighbour[i], 1]
            x[bus, 1] -= b * x[pattern.neighbour[i], 0] + d * x[pattern.neighbour[i], 1]


Block = tuple[float, float, float, float]


@kernel
def _read(block: Floats, index: int) -> Block:
    return block[index, 0], block[index, 1], block[index, 2], block[index, 3]


@kernel
def _product(x: Block, y: Block) -> Block:
    return x[0] * y[0] + x[1] * y[2], x[0] * y[1] + x[1] * y[3], x[2] * y[0] + x[3] * y[2], x[2] * y[1] + x[3] * y[3]
