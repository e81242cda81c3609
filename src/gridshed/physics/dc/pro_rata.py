"""How each island balances itself after an outage, before the operator acts. `--redispatch` plays no part.

- Running units make up a deficit in proportion to their Pmax, each until it reaches it, as governors do.
  If that is not enough, loads and pumps are scaled down alike.
- Running units give up a surplus in proportion to how far they can fall: their output, and what an external grid may
  take. If that is not enough, negative loads are scaled down.
- A link holds its schedule. It trips if an end's island has no supply, or cannot be balanced with it.
"""

import numpy as np

from gridshed.arrays import Flags, Floats, Ints, sums
from gridshed.grid.network import EXTERNAL_GRID, FIXED_UNIT
from gridshed.grid.sharing import shares
from gridshed.physics.problem import NEGATIVE_LOAD, Outage, Problem

_NEGLIGIBLE = 1e-9  # per unit


class ProRata:
    def __init__(self, problem: Problem) -> None:
        self._problem, controls = problem, problem.controls
        units, rows = problem.network.generators, problem.unit_rows
        scheduled, external = controls.scheduled[: len(rows)], units.with_role(EXTERNAL_GRID)[rows]
        self._running = np.flatnonzero((scheduled > 0) | external)
        most = np.where(units.with_role(FIXED_UNIT), 0, units.max_mw)[rows] / problem.base_mva
        self._size = np.maximum(most, scheduled).clip(min=0)[self._running]
        self._external = external[self._running]
        self._links = problem.link_controls
        # Negative loads, shunts, and units scheduled to draw power. They can only be scaled down.
        pumps = np.flatnonzero((scheduled < 0) & ~external)
        self._passive = np.append(pumps, np.flatnonzero(controls.kind == NEGATIVE_LOAD))
        others = np.concatenate([self._running, self._passive, self._links])
        self._sheds = np.setdiff1d(np.arange(len(controls)), others)

    def injections(self, outage: Outage, island: Ints) -> tuple[Floats, Flags]:
        """By bus, the net injection; and by island, whether it has any supply."""
        problem, into_bus = self._problem, self._problem.controls.into_bus
        lower, upper = problem.control_lower(outage), problem.control_upper(outage)
        held, count = np.minimum(np.maximum(problem.controls.scheduled, lower), upper), int(island.max()) + 1

        def by_bus(controls: Ints, values: Floats) -> Floats:
            return sums(into_bus[controls], values, problem.bus_count)

        output, passive, sent = held[self._running], held[self._passive], held[self._links]
        given = by_bus(self._passive, passive.clip(min=0))
        drawn = problem.load - by_bus(self._sheds, held[self._sheds]) - by_bus(self._passive, passive.clip(max=0))
        size = np.where(upper[self._running] > 0, self._size, 0)
        room_down = output - np.where(self._external, lower[self._running], 0)
        home = island[into_bus[self._running]]
        total_output, total_size, total_room = (sums(home, each, count) for each in (output, size, room_down))
        total_given, total_drawn = sums(island, given, count), sums(island, drawn, count)

        ends = into_bus[self._links], problem.controls.out_of_bus[self._links]
        receiver, sender = island[ends[0]], island[ends[1]]
        while True:  # each round but the last trips a link
            imported = sums(receiver, sent, count) - sums(sender, sent, count)
            deficit = total_drawn - total_given - total_output - imported
            supplied = total_size + total_given > 0
            supplied[np.where(sent > 0, receiver, sender)[(sent != 0) & (receiver != sender)]] = True
            unserved, spilled = deficit - (total_size - total_output), -deficit - total_room
            is_stuck = np.maximum(unserved - total_drawn, spilled - total_given) > _NEGLIGIBLE
            trips = ~(supplied[receiver] & supplied[sender])
            trips |= (is_stuck[receiver] | is_stuck[sender]) & (receiver != sender)
            if not sent[trips].any():
                break
            sent[trips] = 0

        output += shares(deficit, home, size - output, size) - shares(-deficit, home, room_down)
        injected = given - shares(spilled, island, given) - drawn + shares(unserved, island, drawn)
        injected += by_bus(self._running, output)
        np.add.at(injected, ends[0], sent)
        np.subtract.at(injected, ends[1], sent)
        return injected, supplied
