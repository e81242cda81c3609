"""What the kernels read and write. m lines, c controls, e elements; all per unit.

A *quantity* is a linear function of the controls that has limits: first the m flows, then each island's
imbalance, and last the cost of the shed. There are q of them. A *depth* is a number of elements lost so far.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridshed.arrays import Flags, Floats, Ints, Labels

Indices = NDArray[np.uint32]

UNLIMITED = 1e30


class Factors(NamedTuple):
    """LU factors of the intact grid's equations, without their diagonals: L by column, and U by row."""

    lower_start: Indices
    lower_row: Indices
    lower_value: Floats
    upper_start: Indices
    upper_column: Indices
    upper_value: Floats
    inverse_pivot: Floats
    equation: Indices  # where each bus or tie stands on the right-hand side
    unknown: Indices  # and where in the solution


class Grid(NamedTuple):
    """The intact grid's linear response. Shared by all threads, and never written."""

    factors: Factors
    # A line's flow is gain * (z[head] - z[tail]) - susceptance * shift, with z the solution of the equations.
    head: Indices
    tail: Indices
    gain: Floats
    susceptance: Floats
    reactance: Floats
    least_pivot: Floats  # (m,) below this, a line's own response is too inexact to divide by
    removable: Flags  # (m,)
    line_control: Ints  # (m,) the control that stands for a tie closing a loop of ties, else -1
    line_balance: Ints  # (m,) the quantity that is its island's imbalance
    into_bus: Indices  # (c,)
    out_of_bus: Indices  # (c,) the spare last equation, for none
    into_balance: Ints  # (c,)
    out_of_balance: Ints  # (c,) -1 for none
    cost: Floats
    effort_up: Floats  # (c,) how reluctant a repair is to raise each control
    effort_down: Floats
    # Tables of the same response, for small grids. They have no rows on large ones.
    response: Floats  # (m, m)
    transfer: Floats  # (c, q)
    sensitivity: Floats  # (q, c)
    tolerance: float  # on any quantity. The flows' limits are narrowed by more than this, so it never breaks one.
    sine: bool
    passive: bool  # no negative reactance, so that a leeway is the square root of the own response
    monotone: bool  # passive, and no transfer controls


class Members(NamedTuple):
    """What each element takes out: entries below m are lines, the others m + a unit's control."""

    start: Ints  # (e + 1,)
    item: Ints
    twin: Ints  # (e,) equal for interchangeable elements


class Stack(NamedTuple):
    """The witness and the topology at each depth."""

    value: Floats  # (depths, q)
    lower: Floats  # (depths, q)
    upper: Floats
    control: Floats  # (depths, c)
    control_lower: Floats
    control_upper: Floats
    own_response: Floats  # (depths, m) the diagonal of the response
    leeway: Floats  # (depths, m) see `sine_flow.py`; 0 for a bridge, and under dc
    cycles: Labels  # (depths, m) a hash of the loops through each line; 0 for a bridge
    removed_count: Ints  # (depths,)
    removed: Ints  # lines taken out of the equations, in order
    removed_pivot: Floats  # their own response when they were taken out
    distribution: Floats  # (lines removed, m) the flow that each line loses per unit that the removed one had
    calm_lower: Floats  # (q,) narrower limits, which a repair tries first
    calm_upper: Floats


class Scratch(NamedTuple):
    right_side: Floats
    solution: Floats
    column: Floats  # (q,)
    trial: Floats  # (q,)
    true_flow: Floats  # (q,)
    aim_lower: Floats  # (q,)
    aim_upper: Floats
    change: Floats  # (c,)
    gradient: Floats  # (c,)
    weights: Floats  # by removed line
    tally: Ints


DIRECT_TESTS, REPAIRS, NODES = range(3)


class Tableau(NamedTuple):
    """A dense simplex tableau of r rows. Variables are the c controls, then one for each row."""

    entry: Floats  # (r, c)
    basic: Ints  # (r,)
    floor: Floats  # (r,) the ends of the linear piece that each basic variable is on
    ceiling: Floats
    slope: Floats  # (r,)
    nonbasic: Ints  # (c,)
    price: Floats  # (c,) the effort that raising a nonbasic variable causes in the basic ones
    rising: Floats  # (c,) and its own, per unit up
    falling: Floats
    ratio: Floats  # (c,)
    value: Floats  # (c + r,)
    low: Floats
    kink: Floats
    high: Floats
    effort_up: Floats
    effort_down: Floats


class Walk(NamedTuple):
    """A depth-first walk over sets, which can be left and resumed."""

    state: Ints  # indexed by the names below
    chosen: Ints  # (depths,)
    candidates: Ints  # (depths, e)
    length: Ints  # (depths,)
    position: Ints
    stop: Ints
    serial: Ints  # (depths,) tells each depth's present node from earlier ones
    passed: Ints  # (depths, e) by twin class: the serial of the node that has already branched on it
    key: Floats  # (e,)
    inverse_slack: Floats  # (m,) two depths above the sets
    reach: Floats  # (m,) see `screen.py`; negative until computed
    margin: Floats  # (e,)
    watched: Ints  # (m,)


class Memory(NamedTuple):
    grid: Grid
    members: Members
    stack: Stack
    scratch: Scratch
    tableau: Tableau
    walk: Walk


DEPTH, FLOOR, SIZE = range(3)
FINISHED, PAUSED, SUSPECT = range(3)
