"""What can still be said of the worst sets when their proof will not end in time."""

import math
from collections.abc import Callable

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.search.goals import Exceed
from gridshed.search.guesses.candidates import Candidates
from gridshed.search.proof import Clearance, Rule
from gridshed.search.prover import Prover

_CLOSE_ENOUGH = 1.05
_FIRST_SHARE = 0.2  # of the ceiling: there may be time for one sweep only, so the first is an easy one


def better_sets(found: Candidates, sizes: range, ceiling: float, clock: Clock) -> None:
    """A wider search for bad sets, which takes about half of the time left at most."""
    searching = clock.share(0.45)
    for size in sizes:
        found.combine(size, searching)
    for size in sizes:
        found.improve(size, ceiling, searching.share(1 / (sizes[-1] - size + 2)), try_all=True)
    if not found.is_small:  # small grids have had theirs
        found.solve_transport(list(sizes), ceiling, searching)
    for size in sizes:
        found.tighten_best([size], clock.share(0.1), cut_short=found)


def bounds_in_passing(
    prover: Prover,
    allowed: Flags,
    sizes: range,
    floor: float | None,
    begun: Clearance | None,
    clock: Clock,
    once_bounded: Callable[[], None] = lambda: None,
) -> list[Clearance]:
    """Clearances at higher levels than a proof needs. With a `floor`, the first size is swept at levels above it.

    Those sweeps leave out the sets that the proof has `begun` to clear. `once_bounded` follows the first success.
    """
    ceiling, clearances = prover.ceilings.local_supply(allowed), []
    for size in sizes:
        level = (
            ceiling if clock.expired else prover.ceilings.thin_flow(allowed, size, clock.share(0.2 if floor else 1.0))
        )
        if level >= ceiling:  # larger sizes need thinner flows still
            break
        clearances.append(Clearance(size, level, Rule.THIN_FLOW))
    if floor is not None:
        clearances += raised_sweeps(
            prover, allowed, sizes[0], floor, clearances[0].level if clearances else ceiling, clock, begun, once_bounded
        )
    return clearances


def raised_sweeps(
    prover: Prover,
    allowed: Flags,
    size: int,
    floor: float,
    ceiling: float,
    clock: Clock,
    begun: Clearance | None = None,
    once_bounded: Callable[[], None] = lambda: None,
) -> list[Clearance]:
    """Sweeps at ever lower bars between `ceiling` and `floor`: the higher the bar, the cheaper the sweep."""
    clearances: list[Clearance] = []
    while ceiling > _CLOSE_ENOUGH * floor + 10 * prover.tolerances.resolution:
        if clock.remaining <= prover.least_seconds(size):
            break
        bar = max(math.sqrt(max(floor, 1e-3 * ceiling) * ceiling), 0 if clearances else _FIRST_SHARE * ceiling)
        prover.progress(f"Trying to bound sets of {size} at {prover.mw(bar):,.0f} MW", None)
        sweep = prover.sweep(Exceed(bar), size, clock, allowed, begun)
        if sweep is not None:
            sweep.run(clock)
        if sweep is not None and sweep.complete and not sweep.goal.done:
            ceiling = bar
            clearances.append(sweep.clearance)
            if len(clearances) == 1:
                once_bounded()
        else:
            floor = bar
    return clearances
