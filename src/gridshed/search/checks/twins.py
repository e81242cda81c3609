"""Which elements can stand in for each other."""

from collections import Counter, defaultdict
from collections.abc import Hashable

import numpy as np

from gridshed.arrays import Ints
from gridshed.grid.graph import islands_of
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements, lone_lines


def twin_classes(problem: Problem, elements: Elements) -> Ints:
    """Equal numbers for elements that can be swapped in any set without changing its lossless shed."""
    uses = Counter(line for element in elements for line in element.lines)
    alike: dict[Hashable, list[int]] = defaultdict(list)
    ends = np.concatenate([problem.from_bus, problem.to_bus])
    only_joins_two = np.bincount(ends, minlength=problem.bus_count) == 2
    only_joins_two[abs(problem.injection).sum(axis=1) > 0] = False
    (least, most), varying = problem.flow_limits, set(problem.variation.rated_lines)
    data = (problem.from_bus, problem.to_bus, problem.reactance, problem.shift, problem.rating)
    rows = np.column_stack([*data, problem.min_angle, problem.max_angle]).tolist()
    for line, index in lone_lines(elements).items():
        if uses[line] > 1 or line in varying:
            continue
        start, end, reactance, shift, rating, low, high = rows[line]
        facing = (start, end, shift, low, high) if start < end else (end, start, -shift, -high, -low)
        alike["parallel", reactance, rating, facing].append(index)
        # Losing either line of a series pair leaves the other hanging, with nothing to carry.
        for bus in (int(start), int(end)):
            if only_joins_two[bus] and least[line] <= 0 <= most[line]:
                alike["series", bus].append(index)
    pairs = [(group[0], other) for group in alike.values() for other in group[1:]]
    return islands_of(len(elements), *np.array(pairs, dtype=np.int64).reshape(-1, 2).T)
