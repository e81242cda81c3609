"""Operational limits: on the flow through a terminal, and on the voltage of a voltage level."""

import math
from collections import defaultdict
from collections.abc import Iterator

from gridshed.readers.exchange.cgmes.model import Resource
from gridshed.readers.exchange.ratings import Levels, Quantity, levels

_FLOW_LIMITS: dict[str, Quantity] = {
    "CurrentLimit": "current",
    "ApparentPowerLimit": "power",
    "ActivePowerLimit": "power",
}
_TYPE = "OperationalLimit.OperationalLimitType"


def flow_limits(holder: Resource, base_kv: float) -> Iterator[Levels]:
    """`holder` is a terminal, or equipment whose limits name no terminal."""
    for limit_set in _limit_sets(holder):
        permanent: dict[str, float] = {}
        timed = defaultdict(list)
        for limit in limit_set.referrers("OperationalLimit.OperationalLimitSet"):
            limit_type = limit.linked(_TYPE)
            if limit.kind not in _FLOW_LIMITS or limit_type is None or not (value := _value(limit)) > 0:
                continue
            if _is_permanent(limit_type):
                permanent[limit.kind] = min(value, permanent.get(limit.kind, math.inf))
            elif limit_type.number("OperationalLimitType.acceptableDuration", 0) > 0:
                timed[limit.kind].append(value)
        for kind, quantity in _FLOW_LIMITS.items():
            yield levels(quantity, base_kv, permanent.get(kind, 0), timed[kind])


def voltage_range_kv(level: Resource) -> tuple[float, float]:
    """The tightest that the level and the equipment in it state. NaN stands for none."""
    lows, highs = ([level.number(f"VoltageLevel.{end}VoltageLimit", math.nan)] for end in ("low", "high"))
    own = lows[0], highs[0]
    for limit in _voltage_limits(level):
        limit_type = limit.linked(_TYPE)
        kind = _kind(limit_type) if limit_type else ""
        if kind in ("lowvoltage", "highvoltage") and _value(limit) > 0:
            (lows if kind == "lowvoltage" else highs).append(_value(limit))
    low = max((kv for kv in lows if kv >= 0), default=math.nan)
    high = min((kv for kv in highs if kv > 0), default=math.nan)
    return own if low > high else (low, high)


def _voltage_limits(level: Resource) -> Iterator[Resource]:
    if not level.model.of_kind("VoltageLimit"):
        return
    holders = []
    for container in (level, *level.referrers("Bay.VoltageLevel")):
        holders += container.referrers("Equipment.EquipmentContainer")
        for kind in ("ConnectivityNode", "TopologicalNode"):
            for node in container.referrers(f"{kind}.ConnectivityNodeContainer"):
                holders += node.referrers(f"Terminal.{kind}")
    for limit_set in (each for holder in holders for each in _limit_sets(holder)):
        limits = limit_set.referrers("OperationalLimit.OperationalLimitSet")
        yield from (limit for limit in limits if limit.kind == "VoltageLimit")


def _limit_sets(holder: Resource) -> list[Resource]:
    if holder.kind == "Terminal":
        return holder.referrers("OperationalLimitSet.Terminal")
    sets = holder.referrers("OperationalLimitSet.Equipment")
    return [each for each in sets if "OperationalLimitSet.Terminal" not in each.values]


def _value(limit: Resource) -> float:
    """In version 3 the SSH profile's value replaces the equipment's normal one."""
    return limit.first_number(f"{limit.kind}.value", f"{limit.kind}.normalValue")


def _kind(limit_type: Resource) -> str:
    stated = limit_type.choice("OperationalLimitType.limitType") or limit_type.choice("OperationalLimitType.kind")
    return (stated or limit_type.name).lower()


def _is_permanent(limit_type: Resource) -> bool:
    kind = _kind(limit_type)
    if kind in ("patl", "patlt", "tatl", "tc", "tct"):  # the last two are where protection trips
        return kind == "patl"
    return limit_type.flag("OperationalLimitType.isInfiniteDuration")
