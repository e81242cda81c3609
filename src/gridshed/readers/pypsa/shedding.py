"""Which of a PyPSA network's generators stand for load shedding."""

import math
import re
from collections import defaultdict
from itertools import pairwise

from gridshed.readers.builder import Builder, Row
from gridshed.readers.pypsa.tables import series
from gridshed.readers.units import guess_note, speaks_of_shedding

_LEAST_PRICE = 1000
_LEAST_PRICE_RATIO = 5
_VAST = 10  # times the whole load
# These are also the names of places and things, so a generator that is only called so must be dear too.
_SHORTFALL = re.compile(r"(?<![a-z])(?:e?ens|lol|use|deficit|short(?:age|fall)|scarcity|blackout|dummy)(?![a-z])")


def shedders(generators: dict[str, Row], loads: dict[str, Row], grid: Builder) -> dict[str, str]:
    """Their names, each with the note that says how it was told. It is the same whichever snapshot is read."""
    giving = {name: row for name, row in generators.items() if row["sign"] > 0}
    prices = {name: float(series(row, "marginal_cost", 0)[0] / row["sign"]) for name, row in giving.items()}
    found = {}
    for name, row in giving.items():
        carrier = str(row["carrier"]).casefold()
        is_called_so = prices[name] >= _LEAST_PRICE and _SHORTFALL.search(f"{name.casefold()} {carrier}")
        if carrier == "load" or _SHORTFALL.fullmatch(carrier) or speaks_of_shedding(row["carrier"]):
            found[name] = "Generators that stand for load shedding are left out of service"
        elif speaks_of_shedding(name) or name == f"{row['bus']} load" or is_called_so:
            found[name] = guess_note("names")
    load: dict[str, float] = defaultdict(float)
    for row in loads.values():
        load[row["bus"]] += series(row, "p_set", 0)[0]
    levels = sorted(set(prices.values()))
    steps = [high for low, high in pairwise(levels) if high >= max(_LEAST_PRICE, _LEAST_PRICE_RATIO * low)]
    dear: list[str] = []
    for step in steps:
        dear = [name for name, price in prices.items() if price >= step]
        if _look_like_shedding([giving[name] for name in dear], load, is_one_price=step == levels[-1]):
            return dict.fromkeys(dear, guess_note("price and size")) | found
    for name in (name for name in dear if name not in found):
        grid.note("Very dear generators count as supply. If they stand for shedding, give them the carrier load", name)
    return found


def _look_like_shedding(dear: list[Row], load: dict[str, float], is_one_price: bool) -> bool:
    """Plants priced in a currency of small units are dear too, but seldom at one price, vast, or at every load."""
    sizes = [math.inf if row["p_nom_extendable"] else row["p_nom"] * row["sign"] for row in dear]
    buses, loaded = {row["bus"] for row in dear}, {bus for bus, mw in load.items() if mw > 0}
    covers = all(size >= load[row["bus"]] for size, row in zip(sizes, dear, strict=True))
    is_vast = min(sizes) >= _VAST * sum(load.values()) and not any(row["capital_cost"] for row in dear)
    is_at_every_load = len(loaded) > 1 and buses == loaded and len(dear) == len(loaded)
    return bool(covers and buses & loaded and (is_one_price or is_vast or is_at_every_load))
