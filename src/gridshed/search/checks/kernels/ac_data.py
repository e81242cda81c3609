"""The arrays that the kernels work on. Buses are numbered in the order in which they are eliminated."""

from typing import NamedTuple

import numpy as np

from gridshed.arrays import Flags, Floats, Ints
from gridshed.physics.dispatch import Complexes

# Kinds of control. A set point only acts where its bus is regulated, and a reactive output only where it is not.
SUPPLY, SHED, LINK, REACTIVE_LOAD, SHUNT, SET_POINT, REACTIVE_OUTPUT = range(7)
# Kinds of limit. A limit's number is its kind times the stride, plus its bus or line.
VOLTAGE, REACTIVE, SLACK, SENT, RETURNED, ANGLE = range(6)
MOST_WATCHED = 40


class Pattern(NamedTuple):
    """The filled pattern of the Jacobian's 2-by-2 blocks: n diagonal ones, then e above it, then their e mirrors."""

    start: Ints  # (n + 1,) each bus's later neighbours
    neighbour: Ints  # (e,)
    target: Ints  # the block that each pair of those neighbours updates, in order of elimination
    line_block: Ints  # (m, 2) at (from, to) and at (to, from)


class Grid(NamedTuple):
    bus: Floats  # (n, 4), columns below
    ends: Ints  # (m, 2)
    line: Floats  # (m, 8)
    place: Ints  # (c, 3) a control's kind, the bus that it feeds, and the one that it draws from or -1
    control: Floats  # (c, 6)
    unit_reactive: Floats  # (u, 2) least and most; a unit's index is its control's index
    member_start: Ints  # (elements + 1,)
    member: Ints  # a line, or m plus a unit


LOAD_P, LOAD_Q, MIN_VOLTAGE, MAX_VOLTAGE = range(4)
G, B, CHARGING, PER_TAP, SHIFT, RATING, MIN_ANGLE, MAX_ANGLE = range(8)
ACTIVE, REACTIVE_PART, LOWER, UPPER, COST, EASE = range(6)  # for a shunt, the power that it injects at 1 per unit
KIND, INTO, OUT_OF = range(3)


class Stack(NamedTuple):
    """One state for each depth of the walk. A state is a voltage, then an angle, for each bus, then the controls."""

    state: Floats  # (depths, 2 n + c)
    lost: Flags  # (depths, m + c)


class Flow(NamedTuple):
    """The power flow in hand."""

    voltage: Floats  # (n,)
    angle: Floats  # (n,)
    value: Floats  # (c,) of the controls
    lost: Flags  # (m + c,)
    rating: Floats  # (m,) never above the line's own
    lower: Floats  # (c,) after the outage
    upper: Floats
    island: Ints  # (n,) a bus that stands for the island
    slack: Ints  # (n,) by island, the control that balances it; -1 if it is blacked out
    lit: Flags  # (n,)
    regulated: Flags  # (n,) its voltage is held, and its units' reactive power follows
    reactive_range: Floats  # (n, 2)
    need: Floats  # (n, 2) the active and reactive power that each bus lacks
    phasor: Complexes  # (n,) of length 1
    end_power: Floats  # (m, 4) active and reactive, entering at the from end and at the to end
    tie_power: Floats  # (m, 2) active and reactive: what a tie carries while its ends' voltages agree
    slope: Floats  # (m, 4, 3) of those, by the angle across the line and the two voltages
    block: Floats  # (n + 2 e, 4) the Jacobian, then its factors
    step: Floats  # (n, 2) a right-hand side, then its solution


class Repair(NamedTuple):
    watched: Ints  # (MOST_WATCHED,) limits, by number
    side: Floats  # (MOST_WATCHED,) 1 for an upper limit, -1 for a lower one
    gradient: Floats  # (MOST_WATCHED + 1, c) by control; the row after the watched limits is the cost
    excess: Floats  # (MOST_WATCHED + 1,)
    gram: Floats  # (MOST_WATCHED + 1,) * 2
    price: Floats  # (MOST_WATCHED + 1,)
    move: Floats  # (c,)
    ease: Floats  # (c,) 0 for a control that cannot move, or has reached a bound


def allocate(grid: Grid, pattern: Pattern) -> tuple[Flow, Repair]:
    n, m, c, rows = len(grid.bus), len(grid.line), len(grid.control), MOST_WATCHED + 1
    zeros = np.zeros
    flow = Flow(
        voltage=zeros(n), angle=zeros(n), value=zeros(c), lost=zeros(m + c, bool),
        rating=zeros(m), lower=zeros(c), upper=zeros(c),
        island=zeros(n, np.int64), slack=zeros(n, np.int64), lit=zeros(n, bool),
        regulated=zeros(n, bool), reactive_range=zeros((n, 2)), need=zeros((n, 2)), phasor=zeros(n, complex),
        end_power=zeros((m, 4)), slope=zeros((m, 4, 3)), block=zeros((n + 2 * len(pattern.neighbour), 4)),
        step=zeros((n, 2)), tie_power=zeros((m, 2)),
    )  # fmt: skip
    repair = Repair(
        watched=zeros(MOST_WATCHED, np.int64), side=zeros(MOST_WATCHED), gradient=zeros((rows, c)), excess=zeros(rows),
        gram=zeros((rows, rows)), price=zeros(rows), move=zeros(c), ease=zeros(c),
    )  # fmt: skip
    return flow, repair
