"""Sets that are bad under the dc model, which costs a hundredth as much to search, as first guesses for AC."""

import numpy as np

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.scope.elements import Chosen
from gridshed.search import strategy
from gridshed.search.chunks import Chunk
from gridshed.search.guesses.transport import transport_worst
from gridshed.search.parallel.worker import Worker
from gridshed.search.proof import Evaluation
from gridshed.search.screens.protocol import Screen

_LEADERS = 6


def dc_leaders(worker: Worker, most: int, allowed: Flags, clock: Clock) -> list[Chosen]:
    """A beam search: each size's leaders are the worst extensions of the last size's, and the worst transport cut.

    The worst of each size come first, so that all sizes get a good set however soon the time runs out. On a large
    grid, only those are worth an Ipopt solve before the screen has seen them.
    """
    problem, screen, evaluator = worker.problem, worker.source.new_screen(), worker.evaluator(clock)
    is_small = problem.line_count <= strategy.MOST_MILP_LINES
    beam, placed = [evaluator.evaluate(())], []
    for size in range(1, most + 1):
        if clock.expired:
            break
        found = []
        if size > 1 and is_small:
            part = clock.share(1 / (most - size + 2))
            found.append(evaluator.evaluate(transport_worst(problem, worker.elements, allowed, size, part)))
        for parent in beam:
            found = _with_extensions(found, parent, allowed, worker, screen, clock)
        beam = found or beam
        placed += [(place, each.chosen) for place, each in enumerate(found if is_small else found[:1])]
    return list(dict.fromkeys(chosen for _, chosen in sorted(placed, key=lambda entry: entry[0]) if chosen))


def _with_extensions(
    found: list[Evaluation], parent: Evaluation, allowed: Flags, worker: Worker, screen: Screen, clock: Clock
) -> list[Evaluation]:
    def to_beat() -> float:
        last = found[-1].cost if len(found) == _LEADERS else 0.0
        return max(last, parent.cost) + worker.problem.tolerances.resolution / 2

    order, evaluator = worker.source.order(to_beat(), clock), worker.evaluator(clock)
    others = order[allowed[order] & ~np.isin(order, parent.chosen)]
    chunk = Chunk(len(parent.chosen) + 1, parent.chosen, others, 0, len(others))
    for chosen in screen.suspects(chunk, to_beat, True, clock):
        new = evaluator.evaluate(chosen)
        if new.resolved and new.cost > to_beat() and new not in found:
            found = sorted([*found, new], key=lambda each: -each.cost)[:_LEADERS]
    return found
