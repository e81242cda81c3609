"""The load that a set leaves with no source, found on the graph itself."""

from gridshed.arrays import Ints
from gridshed.compiled import kernel
from gridshed.search.checks.kernels.data import Members, Scratch


@kernel
def cut_off_cost(members: Members, scratch: Scratch, lines: int, chosen: Ints, count: int) -> float:
    """For the first `count` of `chosen`. More outages never lower it, so it holds for every set that extends them.

    A link counts as a source even if both its ends are cut off together, which can only understate the result.
    """
    stamp, total = scratch.stamp, 0.0
    stamp[-1] += 1
    lost = stamp[-1]
    for element in chosen[:count]:
        for item in members.item[members.start[element] : members.start[element + 1]]:
            stamp[item] = lost
    for element in chosen[:count]:
        for item in members.item[members.start[element] : members.start[element + 1]]:
            for side in range(2):
                bus = members.ends[item, side]
                if bus >= 0 and stamp[len(members.ends) + bus] < lost:
                    total += _cost_if_unfed(members, scratch, lines, bus, lost)
    return total


@kernel
def _cost_if_unfed(members: Members, scratch: Scratch, lines: int, first: int, lost: int) -> float:
    """Search outwards for a source. An island with none is searched whole, so an earlier search found one."""
    stamp, queue, ends, buses = scratch.stamp, scratch.queue, members.ends, len(members.ends)
    stamp[-1] += 1
    own, done, count, cost = stamp[-1], 0, 1, 0.0
    queue[0], stamp[buses + first] = first, own
    while done < count:
        bus = queue[done]
        done, cost = done + 1, cost + members.load_cost[bus]
        for item in members.feed[members.feed_start[bus] : members.feed_start[bus + 1]]:
            if stamp[item] == lost:
                continue
            other = ends[item, 0] + ends[item, 1] - bus
            if item >= lines or lost < stamp[buses + other] < own:
                return 0.0
            if stamp[buses + other] != own:
                queue[count], stamp[buses + other] = other, own
                count += 1
    return cost
