"""Which of a PyPSA network's generators stand for load shedding."""

import math
from collections import defaultdict

from gridshed.readers.builder import Row
from gridshed.readers.libraries import stated
from gridshed.readers.units import guess_note, speaks_of_shedding

_LEAST_PRICE = 1000
_LEAST_PRICE_RATIO = 5


def shedders(generators: dict[str, Row], loads: dict[str, Row]) -> dict[str, str]:
    """Their names, each with the note that says how it was told."""
    found = {}
    for name, row in generators.items():
        if str(row["carrier"]).casefold() == "load" or speaks_of_shedding(row["carrier"]):
            found[name] = "Generators that stand for load shedding are left out of service"
        elif speaks_of_shedding(name) or name == f"{row['bus']} load":
            found[name] = guess_note("names")
    found = {name: note for name, note in found.items() if generators[name]["sign"] > 0}
    return found or dict.fromkeys(_priced_as_shedding(generators, loads), guess_note("price and size"))


def _priced_as_shedding(generators: dict[str, Row], loads: dict[str, Row]) -> list[str]:
    """Far dearer than every other generator, and each able to cover the whole load at its own bus."""
    prices = {
        name: stated(row, "marginal_cost", 0) / row["sign"] for name, row in generators.items() if row["sign"] > 0
    }
    highest = max(prices.values(), default=0)
    dearest = [name for name, price in prices.items() if price * _LEAST_PRICE_RATIO > highest]
    if len(dearest) == len(prices) or min((prices[name] for name in dearest), default=0) < _LEAST_PRICE:
        return []
    load: dict[str, float] = defaultdict(float)
    for row in loads.values():
        load[row["bus"]] += stated(row, "p_set", 0)

    def covers_its_bus(row: Row) -> bool:
        size = math.inf if row["p_nom_extendable"] else row["p_nom"] * row["sign"]
        return size >= load[row["bus"]]

    # Plants priced in a currency of small units are dear too, but seldom all at one price.
    is_one_price = len({prices[name] for name in dearest}) == 1
    serves_load = any(load[generators[name]["bus"]] > 0 for name in dearest)
    return dearest if is_one_price and serves_load and all(covers_its_bus(generators[n]) for n in dearest) else []
