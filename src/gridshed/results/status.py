"""What a result promises."""

from collections.abc import Iterable
from typing import Literal, get_args

Status = Literal["proven", "bounded", "stopped"]
"""The bounds meet; the work ran to its end and left a gap; or the time limit or Ctrl-C came first."""

STATUSES: tuple[Status, ...] = get_args(Status)  # the strongest first


def weakest(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=STATUSES.index)
