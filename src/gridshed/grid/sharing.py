"""The one rule by which units, loads or anything else share an imbalance."""

import numpy as np

from gridshed.arrays import Floats, Ints, quotient, sums


def shares(wanted: Floats, group: Ints, room: Floats, size: Floats | None = None) -> Floats:
    """Each member's part of what is `wanted` of its group: in proportion to its `size`, until it has no more `room`.

    A member's size is its room unless given. Those of infinite size come first, and take equal parts.
    """
    room = room.clip(min=0)
    is_full = room == 0
    while True:
        weight, part = np.where(is_full, 0, room if size is None else size), np.where(is_full, room, 0)
        if (is_endless := np.isinf(weight)).any():
            weight = np.where(np.isin(group, group[is_endless]), is_endless, weight)
        left = (wanted - sums(group, part, len(wanted))).clip(min=0)
        part += weight * quotient(left, sums(group, weight, len(wanted)))[group]
        if size is None or not (is_over := part > room).any():
            return np.asarray(np.minimum(part, room))
        is_full |= is_over


def moves(missing: Floats, group: Ints, room_down: Floats, room_up: Floats) -> Floats:
    """Each member's move up or down, by its room, to make up what its group is `missing`."""
    sign = np.sign(missing)[group]
    return sign * shares(np.abs(missing), group, np.where(sign > 0, room_up, room_down))
