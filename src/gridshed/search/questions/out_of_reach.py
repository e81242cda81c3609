"""What can still be said of the worst sets when their proof will not end in time."""

import math
from collections.abc import Iterator

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.search import strategy
from gridshed.search.goals import Exceed
from gridshed.search.guesses.candidates import Candidates
from gridshed.search.proof import Clearance, Rule
from gridshed.search.prover import Prover


def better_sets(found: Candidates, sizes: range, ceiling: float, clock: Clock) -> None:
    """A wider search for bad sets, which takes about half of the time left at most."""
    searching = clock.share(strategy.BETTER_SETS_SHARE)
    for size in sizes:
        found.combine(size, searching)
    for size in sizes:
        found.improve(size, ceiling, searching.share(1 / (sizes[-1] - size + 2)), try_all=True)
    if not found.is_small:  # small grids have had theirs
        found.solve_transport(list(sizes), ceiling, searching)
    for size in sizes:
        found.tighten_best([size], clock.share(strategy.BETTER_SETS_GAP_SHARE), cut_short=found)


def thin_flow_bounds(prover: Prover, allowed: Flags, sizes: range, share: float, clock: Clock) -> list[Clearance]:
    """Each size gets that `share` of the time left."""
    ceiling, clearances = prover.ceilings.local_supply(allowed), []
    for size in sizes:
        level = ceiling if clock.expired else prover.ceilings.thin_flow(allowed, size, clock.share(share))
        if level >= ceiling:  # larger sizes need thinner flows still
            break
        clearances.append(Clearance(size, level, Rule.THIN_FLOW))
    return clearances


def raised_sweeps(
    prover: Prover,
    allowed: Flags,
    size: int,
    floor: float,
    ceiling: float,
    clock: Clock,
    begun: Clearance | None = None,
) -> Iterator[Clearance]:
    """Sweeps at ever lower bars between `ceiling` and `floor`: the higher the bar, the cheaper the sweep.

    They leave out the sets that the proof has `begun` to clear.
    """
    least_share = strategy.FIRST_RAISED_BAR
    while ceiling > strategy.CLOSE_ENOUGH * floor + 10 * prover.tolerances.resolution:
        if clock.remaining <= prover.least_seconds(size):
            break
        bar = max(math.sqrt(max(floor, 1e-3 * ceiling) * ceiling), least_share * ceiling)
        prover.progress(f"Trying to bound sets of {size} at {prover.mw(bar):,.0f} MW", None)
        sweep = prover.sweep(Exceed(bar), size, clock, allowed, begun)
        if sweep is not None:
            sweep.run(clock)
        if sweep is not None and sweep.complete and not sweep.goal.done:
            ceiling, least_share = bar, 0.0
            yield sweep.clearance
        else:
            floor = bar
