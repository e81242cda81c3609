"""What the kernels read and write. m lines, c controls, e elements; all per unit.

A *quantity* is a linear function of the controls that has limits: first the m flows, then each island's
imbalance, and last the cost of the shed. There are q of them. A *depth* is a number of elements lost so far.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridshed.arrays import Flags, Floats, Ints, Labels

Indices = NDArray[np.uint32]

LANES = 32  # items whose recourses are worked out side by side
MOST_PARTNERS, ALL_PARTNERS = 256, -1


class Factors(NamedTuple):
    """LU factors of the intact grid's equations, without their diagonals: L by column, and U by row.

    U is there again for the backward solve: over its pivots, and entry by entry from its last column to its first.
    """

    lower_start: Indices
    lower_row: Indices
    lower_value: Floats
    upper_start: Indices
    upper_column: Indices
    upper_value: Floats
    backward_row: Indices
    backward_column: Indices
    backward_value: Floats
    inverse_pivot: Floats
    equation: Indices  # where each bus or tie stands on the right-hand side
    unknown: Indices  # and where in the solution


class Grid(NamedTuple):
    """The intact grid's linear response. Shared by all threads, and never written."""

    factors: Factors
    # A line's flow is gain * (z[head] - z[tail]) - susceptance * shift, with z the solution of the equations.
    head: Indices
    tail: Indices
    head_unknown: Indices  # where those two stand in the solution
    tail_unknown: Indices
    gain: Floats
    susceptance: Floats
    reactance: Floats
    # A line's angle is taken as slope * flow + offset. Its *bend* is how far the sine model's angle is from that.
    slope: Floats
    offset: Floats
    least_pivot: Floats  # (m,) below this, a line's own response is too inexact to divide by
    removable: Flags  # (m,)
    line_control: Ints  # (m,) the control that stands for a tie closing a loop of ties, else -1
    line_balance: Ints  # (m,) the quantity that is its island's imbalance
    into_bus: Indices  # (c,)
    out_of_bus: Indices  # (c,) the spare last equation, for none
    into_balance: Ints  # (c,)
    out_of_balance: Ints  # (c,) -1 for none
    shifter_line: Ints  # the last controls move these lines' shifts, each by its value over the line's susceptance
    cost: Floats
    effort_up: Floats  # (c,) how reluctant a repair is to raise each control
    effort_down: Floats
    # Tables of the same response, for small grids. They have no rows on large ones.
    response: Floats  # (m, m)
    transfer: Floats  # (c, q)
    sensitivity: Floats  # (q, c)
    tolerance: float  # on any quantity. The flows' limits are narrowed by more than this, so it never breaks one.
    is_large: bool
    sine: bool
    tangent: bool  # the sine model, linearised at a root and not at no flow
    passive: bool  # no negative reactance, so that a leeway is the square root of the own response
    monotone: bool  # passive, and no transfer controls


class Members(NamedTuple):
    """What each element takes out: entries below m are lines, the others m + a unit's control."""

    start: Ints  # (e + 1,)
    item: Ints
    only_line: Ints  # (e,) -1 for an element that is not just one line
    twin: Ints  # (e,) equal for interchangeable elements
    # The rest is for `cut_off.py`, and empty if load that is cut off counts as any other.
    ends: Ints  # (items, 2) the buses that each may feed; -1 for none
    feed_start: Ints  # (buses + 1,)
    feed: Ints  # the lines and sources at each bus
    load_cost: Floats  # by bus; 0 where the intact grid has cut it off already


class Stack(NamedTuple):
    """The witness and the topology at each depth."""

    value: Floats  # (depths, q)
    lower: Floats  # (depths, q)
    upper: Floats
    control: Floats  # (depths, c)
    control_lower: Floats
    control_upper: Floats
    uncounted: Floats  # (depths,) at most the cost of the load that is cut off, if the bar leaves that out
    is_cut_off: Flags  # (depths, c) known to lie beyond a lost bridge, so that it is no help in rebalancing
    own_response: Floats  # (depths, m) the diagonal of the response
    leeway: Floats  # (depths, m) see `sine_flow.py`; 0 for a bridge, and under dc
    cycles: Labels  # (depths, m) a hash of the loops through each line; 0 for a bridge
    removed_count: Ints  # (depths,)
    removed: Ints  # lines taken out of the equations, in order
    removed_pivot: Floats  # their own response when they were taken out
    distribution: Floats  # (removed + 2, m) the flow that each line loses per unit that the removed one had
    held_count: Ints  # (depths,)
    held: Ints  # lost lines that stay in the equations, and must carry nothing
    roomy_lower: Floats  # (m,) narrower limits, which a repair tries first
    roomy_upper: Floats
    box_lower: Floats  # (m,) under a tangent, the flows for which the leeway holds
    box_upper: Floats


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
    stamp: Ints  # by item, then by bus, and last the latest one given
    queue: Ints  # of buses


DIRECT_TESTS, REPAIRS, NODES, SUMMED, DENSE_TESTS = range(5)
RAISING = 0  # of the two ways to rebalance


class Recourses(NamedTuple):
    """On a large grid, what makes up for the loss of each *item*: the m lines, then the c controls. Shared.

    An item's *ratio* on a line is the size of its effect there, over that line's scale.
    """

    item: Ints  # (e,) the element's only item, or -1 if it has no recourse
    is_cut: Flags  # (e,)
    learnt: Ints  # the items whose effect is worked out
    power: Floats  # by item, as are the next ten: about the most that it will carry
    start: Ints  # its part of the three lists
    stop: Ints
    top: Floats  # its largest ratio
    rest: Floats  # and its largest on any line that is not listed
    bus: Ints  # these six are from `Cuts`
    sign: Floats
    first: Ints
    last: Ints
    own_cost: Floats
    is_uncounted: Flags
    line: Ints  # the lists, each item's by falling ratio
    effect: Floats
    ratio: Floats
    scale: Floats  # (m,) each line's room at the root; 0 if it has no limit, and its ratios are then 0 too
    bend: Floats  # (m,) the largest within the box
    control_order: Ints  # (c,)
    balance: Ints  # (1,) the quantity that is the imbalance of the cuts' island
    repair_start: Ints  # (e + 1,) the change of controls that each element needed when lost alone
    repair_control: Ints
    repair_change: Floats
    share: Floats  # (2, c) the most that each control is raised, or lowered, to make up for a cut
    reference: Floats  # (m,) the flows from one unit of power, raised in those shares


_KINDS = {Ints: np.int64, Floats: np.float64, Flags: np.bool_}
NO_RECOURSES = Recourses._make(
    np.zeros((0, 0) if name == "share" else 0, _KINDS[kind]) for name, kind in Recourses.__annotations__.items()
)


class Lanes(NamedTuple):
    """One thread's memory for `LANES` items at once."""

    angles: Floats  # (equations, LANES)
    is_reached: Flags  # by equation
    item: Ints  # (LANES,) -1 for none
    label: Labels  # (LANES,) a meshed line's hash
    table: Floats  # rows of LANES numbers, end to end, so that the compiler sees that they do not overlap
    by_line: Floats  # (m,) the result of `affected_lines.py`
    most_listed: int  # lines, for one item
    stamp: Ints  # by line, and last the latest one given


class Headroom(NamedTuple):
    """What a settled root has to spare. A *way* is raising or lowering the controls that rebalance."""

    up: Floats  # (m,) room
    down: Floats
    line_stretch: float  # the largest scale over room, among the meshed lines
    cut_stretch: float  # and among all
    own_response: Floats  # (m,) 0 for a line that cannot leave the equations
    leeway: Floats  # (m,)
    carried: Floats  # by item: a meshed line's flow, or what a cut gives
    cost: Floats  # by item: what a cut's far side sheds more when it serves itself
    inside: Floats  # (2, items) the share of each way that lies within a cut
    capacity: Floats  # (2,)
    term: Floats  # (2, m) the flows from one unit of each way, less the recourses' reference
    usage: Floats  # (2,) the largest share of any line's room that each of those takes
    raising_cost: float  # for one unit
    spare_cost: float


NO_HEADROOM = Headroom._make(
    0.0 if kind is float else np.zeros((0, 0) if name in ("inside", "term") else 0)
    for name, kind in Headroom.__annotations__.items()
)


class Survey(NamedTuple):
    """One node, as `recourse.py` measures it. A term is a row of `Stack.distribution`."""

    up: Floats  # (m,) room
    down: Floats
    inverse_room: Floats
    watched: Ints  # (m,)
    watched_up: Floats
    watched_down: Floats
    usage: Floats  # by term: the largest share of any line's room that one unit of it takes
    weight: Floats  # by term, for the candidate in hand
    cleared: Ints  # (e,)
    strain: Floats  # (m,) at most 1 for a line whose loss is known to be survivable
    angles: Floats  # (rows, equations) a cache of solutions, each for one line's phase shift
    line_of_row: Ints
    last_use: Ints
    row: Ints
    share: Floats  # (2, c) as in `Recourses`, but within what the node's witness leaves
    totals: Floats  # (c + 1, 4) see `rebalancing.py`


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
    best_ratio: Floats  # by block of those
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
    reach: Floats  # (m,) see `small_grid.py`; negative until computed
    watched: Ints  # (m,)
    # By position at depth 0, from `FIRST_LANE` on unless that is -1: the only later candidates that need a look.
    partner_count: Ints
    partners: Ints


class Memory(NamedTuple):
    grid: Grid
    members: Members
    recourses: Recourses
    survey: Survey
    stack: Stack
    scratch: Scratch
    tableau: Tableau
    walk: Walk


DEPTH, FLOOR, SIZE, FIRST_LANE = range(4)
FINISHED, PAUSED, SUSPECT = range(3)
