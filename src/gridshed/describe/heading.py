"""The fields with which every result begins."""

from typing import TypedDict

from gridshed.physics.problem import Problem
from gridshed.settings import Settings


class Heading(TypedDict):
    case: str
    checksum: str
    settings: Settings
    warnings: tuple[str, ...]


def heading(problem: Problem, *warnings: str) -> Heading:
    distinct, checksum = tuple(dict.fromkeys((*problem.warnings, *warnings))), problem.as_read.checksum
    return Heading(case=problem.network.name, checksum=checksum, settings=problem.settings, warnings=distinct)
