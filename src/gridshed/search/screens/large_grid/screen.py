"""A screen that clears most pairs at the root, and walks only the rest."""

from collections.abc import Iterator

from gridshed.clock import Clock
from gridshed.search.checks.headroom import headroom_of
from gridshed.search.checks.kernels import data
from gridshed.search.checks.kernels.side_by_side import SideBySide
from gridshed.search.chunks import Chunk, sets_between
from gridshed.search.screens.large_grid.root import LargeRoot
from gridshed.search.screens.lossless.screen import WitnessScreen


class PairingScreen(WitnessScreen[LargeRoot]):
    _paired_for: object = None
    _pairing: tuple[SideBySide, data.Headroom | None]

    def _stages(self, chunk: Chunk, is_settled: bool, clock: Clock) -> Iterator[None]:
        root, space, state = self.root, self.space, self.space.walk
        state.state[data.FIRST_LANE], self._after_lanes = -1, 0
        if not (is_settled and chunk.size == 2 and not chunk.prefix):
            yield
            return
        if self._paired_for is not self._placed_for:
            self._paired_for = self._placed_for
            self._pairing = root.side_by_side(), headroom_of(root.linear, root.recourses, space.stack, self._most_cost)
        side_by_side, room = self._pairing
        for start in range(chunk.start, chunk.stop, data.LANES):
            if clock.expired:
                return
            state.stop[0] = stop = min(start + data.LANES, chunk.stop)
            self._after_lanes = sets_between(len(chunk.candidates), stop, chunk.stop, 2)
            if room:
                later = state.candidates[0, start : len(chunk.candidates)]
                side_by_side.find_partners(root.recourses, room, later, stop - start, state)
                state.state[data.FIRST_LANE] = start
            yield
