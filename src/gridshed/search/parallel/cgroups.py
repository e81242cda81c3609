"""The limits that a container or a SLURM job sets through Linux's control groups, versions 1 and 2."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MEMBERSHIP, MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cpu_quota() -> float:
    """In cores."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        pair = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(pair) == 2 and min(pair) > 0:
            quotas.append(pair[0] / pair[1])
    return min(quotas)


def memory_limit() -> float:
    """In bytes."""
    files = (folder / name for folder in _folders("memory") for name in ("memory.max", "memory.limit_in_bytes"))
    return min((limit for file in files for limit in _numbers(file)), default=math.inf)


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and all those above it, since the limit of each applies."""
    try:
        entries = [line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines() if line.count(":") >= 2]
    except OSError:
        return
    for _, controllers, group in entries:
        if not controllers or controller in controllers.split(","):
            own = PurePosixPath(group.lstrip("/"))
            mounts = {MOUNT / controllers, MOUNT / controller} if controllers else {MOUNT}
            yield from (mount / each for mount in mounts for each in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """None at all where a file is missing, or says `max`."""
    try:
        return [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
