"""What may fail. An *element* is an `Outage` that counts as one: a line, a unit, or several that go together."""

from collections import defaultdict
from collections.abc import Iterable

from gridshed.physics.problem import Outage, Problem

Elements = tuple[Outage, ...]
Chosen = tuple[int, ...]
"""A set of elements, by index, in ascending order."""


def line_elements(problem: Problem) -> Elements:
    """Every line by itself, except that the windings of one transformer go together."""
    together: dict[int, list[int]] = defaultdict(list)
    for line, device in enumerate(problem.network.branches.device[problem.line_rows].tolist()):
        together[abs(device) or -1 - line].append(line)
    return tuple(Outage(tuple(lines)) for lines in together.values())


def outage_of(elements: Elements, chosen: Iterable[int]) -> Outage:
    return Outage.joining(elements[index] for index in chosen)


def lone_lines(elements: Elements) -> dict[int, int]:
    """Line to element, for the elements that are exactly one line."""
    return {e.lines[0]: index for index, e in enumerate(elements) if len(e.lines) == 1 and not e.controls}
