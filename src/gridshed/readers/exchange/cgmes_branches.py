"""Completes `powerio`'s CGMES branches, whose per-unit values hold only where all voltages are nominal.

It leaves out the second end's off-nominal ratio from the impedance, a phase shifter's own ratio, each tap step's
impedance, and the change of base along a line between buses of different base voltage.
"""

from collections import defaultdict
from xml.etree import ElementTree

from gridshed.readers.builder import Row
from gridshed.readers.exchange.balanced import Tables

Ends = dict[tuple[str, int], float]
"""Rated kV, by transformer and end."""


def rated_voltages(vetted_xml: bytes) -> Ends:
    ends: Ends = {}
    for end in ElementTree.fromstring(vetted_xml).iterfind("{*}PowerTransformerEnd"):
        owner = end.find("{*}PowerTransformerEnd.PowerTransformer")
        number, kv = end.findtext("{*}TransformerEnd.endNumber"), end.findtext("{*}PowerTransformerEnd.ratedU")
        if owner is not None and owner.attrib and number and kv:
            uid = next(iter(owner.attrib.values())).removeprefix("urn:uuid:").removeprefix("#").removeprefix("_")
            ends[uid, int(number)] = float(kv)
    return ends


def complete_branches(tables: Tables, rated_kv: Ends) -> None:
    base_kv = {bus["id"]: float(bus["base_kv"]) for bus in tables["buses"]}
    steps: dict[tuple[str, int], list[Row]] = defaultdict(list)
    for changer in tables["detailed_connectivity"].get("tap_changers", ()):
        now = [step for step in changer["steps"] if step["position"] == changer["tap_position"]]
        steps[changer["transformer"]["local_id"], changer["winding"]] += now

    def end_of(uid: str, end: int, bus: int) -> tuple[float, float, float, float]:
        """The end's ratio and shift, and the factors on resistance and reactance."""
        ratio, shift, on_r, on_x = rated_kv[uid, end] / base_kv[bus], 0.0, 1.0, 1.0
        for step in steps[uid, end]:
            ratio, shift = ratio * step["rho"], shift + step["alpha_degrees"]
            on_r *= 1 + step["resistance_deviation_percent"] / 100
            on_x *= 1 + step["reactance_deviation_percent"] / 100
        return ratio, shift, on_r, on_x

    for branch in tables["branches"]:
        uid, start, end = branch["uid"], branch["from"], branch["to"]
        if (uid, 1) in rated_kv:
            first, second = end_of(uid, 1, start), end_of(uid, 2, end)
        else:  # a line, on the base of its first bus
            first, second = (1.0, 0.0, 1.0, 1.0), (base_kv[start] / base_kv[end], 0.0, 1.0, 1.0)
        branch["tap"], branch["shift"] = first[0] / second[0], first[1] - second[1]
        branch["r"] *= second[0] ** 2 * first[2] * second[2]
        branch["x"] *= second[0] ** 2 * first[3] * second[3]
        branch["b"] /= second[0] ** 2
    for transformer in tables["transformers_3w"]:
        for end, winding in enumerate(transformer["windings"], 1):
            winding["tap"], winding["shift"], *winding["factors"] = end_of(transformer["uid"], end, winding["bus"])
