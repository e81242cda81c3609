"""`powerio`'s typed tables as a `Network`."""

import json
import math
from typing import Any

import powerio

from gridshed.errors import InputError, listing
from gridshed.readers.builder import Builder, Row, star_impedances
from gridshed.readers.exchange.limits import ratings_by_terminal

Tables = dict[str, Any]
_KINDS = {"PQ": 1, "PV": 2, "REF": 3, "ISOLATED": 4}


def parse(data: bytes, name: str, format: str, suffix: str) -> Tables:
    """The tables in their serialised form, the only one that has names and circuits."""
    try:
        module = powerio.parse(data, format=format, name=f"case{suffix}")
        if not isinstance(module.value, powerio.BalancedNetwork):
            raise InputError(f"{name} holds several states of a grid. Export one.")
        tables = json.loads(powerio.serialize(module).text or "")["value"]["data"]
    except powerio.PowerIOError as error:
        reason = str(error).removeprefix(f"{getattr(error, 'code', '')}: ")
        raise InputError(f"{name}: {reason}. Correct it, or export the case again.") from None
    tables["diagnostics"] = [(each.code, each.message) for each in module.diagnostics]
    return tables


def assemble(tables: Tables, name: str) -> Builder:
    """`float` is applied throughout because infinities are serialised as text."""
    grid = Builder(name, float(tables["base_mva"]))
    detail = tables.get("detailed_connectivity")
    for bus in tables["buses"]:
        grid.add_bus(
            f"bus {bus['id']}", bus["id"], name=(bus.get("name") or "").strip(), kind=_KINDS[bus["kind"].upper()],
            area=bus["area"], base_kv=float(bus["base_kv"]), voltage_pu=float(bus["vm"]), angle_deg=float(bus["va"]),
            **_voltage_limits(bus), **_position(bus),
        )  # fmt: skip
    names = _names(tables) if detail else {}
    ratings = ratings_by_terminal(detail) if detail else None
    terminals = detail["terminals"] if detail else ()
    connected = {(each["equipment"]["local_id"], each["terminal"]): each["connected"] for each in terminals}

    def label(item: Row) -> str:
        return names.get(item.get("uid", "")) or (item.get("name") or "").strip()

    def place(item: Row) -> str:
        return label(item) or item.get("uid", "")

    def rated(item: Row, own: Row, ends: dict[int, int]) -> Row:
        """`ends` gives the bus at each terminal whose limits apply."""
        if ratings:
            return ratings(item["uid"], {end: grid.bus(place(item), bus)["base_kv"] for end, bus in ends.items()})
        return {f"rate_{letter}_mw": float(own[f"rate_{letter}"]) for letter in "abc"}

    for load in tables["loads"]:
        if load["in_service"]:
            grid.add_load(place(load), load["bus"], float(load["p"]), float(load["q"]))
    for shunt in tables["shunts"]:
        if shunt["in_service"]:
            grid.add_shunt(place(shunt), shunt["bus"], float(shunt["g"]), float(shunt["b"]))
    for unit in tables["generators"]:
        grid.add_generator(
            place(unit), unit["bus"], name=label(unit), in_service=unit["in_service"], voltage_pu=float(unit["vg"]),
            output_mw=float(unit["pg"]), min_mw=_limit(unit["pmin"]), max_mw=_limit(unit["pmax"]),
            output_mvar=float(unit["qg"]), min_mvar=_limit(unit["qmin"]), max_mvar=_limit(unit["qmax"]),
        )  # fmt: skip
    for battery in tables["storage"]:
        _add_battery(grid, label(battery), battery)
    for branch in tables["branches"]:
        start, end = branch["from"], branch["to"]
        grid.add_branch(
            place(branch), start, end, name=label(branch), circuit=_circuit(branch), in_service=branch["in_service"],
            resistance_pu=float(branch["r"]), reactance_pu=float(branch["x"]), charging_pu=float(branch["b"]),
            tap=float(branch["tap"]) or 1.0, shift_deg=float(branch["shift"]),
            **rated(branch, branch, {1: start, 2: end}),
        )  # fmt: skip
    for transformer in tables["transformers_3w"]:
        windings = _windings(transformer, connected)
        for end, (winding, own) in enumerate(zip(windings, transformer["windings"], strict=True), 1):
            winding |= rated(transformer, own, {end: own["bus"]})
        grid.add_three_winding(place(transformer), place(transformer), windings)
    for link in tables["hvdc"]:
        _add_link(grid, place(link), link)
    for switch in tables["switches"]:
        if switch["closed"]:
            grid.add_closed_switch(place(switch), switch["from"], switch["to"])
    return grid


def note_dropped(grid: Builder, tables: Tables, equipment: dict[str, str]) -> None:
    """Name the file's `equipment` (kinds by id) that reached none of the tables."""
    parts = ("loads", "generators", "storage", "branches", "transformers_3w", "hvdc", "shunts")
    kept = {item.get("uid") for part in parts for item in tables[part]}
    for uid, kind in equipment.items():
        if uid not in kept:
            grid.note(f"Equipment of the kind {kind} is not modelled", uid)


def note_findings(grid: Builder, tables: Tables, kinds: tuple[str, ...], harmless: tuple[str, ...] = ()) -> None:
    """Pass on `powerio`'s findings of these kinds, unless they mention something harmless."""
    for kind in kinds:
        found = [text for code, text in tables["diagnostics"] if code.endswith(kind)]
        if found := [text for text in found if not any(words in text for words in harmless)]:
            grid.warnings.append(f"In reading: {listing(found, 3)}.")


def _limit(value: Any) -> float:
    """The largest double stands for none."""
    number = float(value)
    return math.copysign(math.inf, number) if abs(number) > 1e30 else number


def _voltage_limits(bus: Row) -> Row:
    limits = float(bus["vmin"]), float(bus["vmax"])
    return {} if limits == (0.9, 1.1) else {"min_voltage_pu": limits[0], "max_voltage_pu": limits[1]}  # its default


def _position(bus: Row) -> Row:
    location = bus.get("location")
    return {"x": float(location["x"]), "y": float(location["y"])} if location else {}


def _names(tables: Tables) -> dict[str, str]:
    """XIIDM's ids are what its users go by. CGMES's are not for people, so its names come first."""
    parts = ("loads", "generators", "storage", "branches", "transformers_3w", "hvdc")
    names = {item["uid"]: item["uid"] for part in parts for item in tables[part] if "uid" in item}
    if tables["source_format"] == "cgmes":
        for entry in tables["detailed_connectivity"].get("component_metadata", ()):
            if entry["component"]["local_id"] in names and entry.get("name"):
                names[entry["component"]["local_id"]] = entry["name"].strip()
    return names


def _circuit(branch: Row) -> str:
    extras = branch.get("extras", {})
    return str(extras.get("ucte_order_code") or extras.get("ieee_cdf_circuit") or "").strip()


def _windings(transformer: Row, connected: dict[tuple[str, int], bool]) -> list[Row]:
    legs = star_impedances(*(complex(float(pair["r"]), float(pair["x"])) for pair in transformer["z"]))
    for end, winding in enumerate(transformer["windings"]):
        on_r, on_x = winding.get("factors", (1, 1))
        legs[end] = complex(legs[end].real * on_r, legs[end].imag * on_x)
    closed = [connected[transformer["uid"], end] for end in (1, 2, 3)]
    if all(closed):  # otherwise powerio calls the whole transformer open, though the other windings carry on
        closed = [transformer["in_service"]] * 3
    return [
        {
            "from_bus": winding["bus"], "resistance_pu": leg.real, "reactance_pu": leg.imag, "in_service": is_closed,
            "tap": float(winding["tap"]) or 1.0, "shift_deg": float(winding["shift"]),
        }
        for winding, leg, is_closed in zip(transformer["windings"], legs, closed, strict=True)
    ]  # fmt: skip


def _add_battery(grid: Builder, name: str, battery: Row) -> None:
    output = float(battery["ps"])
    if battery["in_service"] and output < 0:
        grid.add_load(name, battery["bus"], -output)
    grid.add_generator(
        name, battery["bus"], name=name, in_service=battery["in_service"],
        output_mw=max(output, 0), max_mw=_limit(battery["discharge_rating"]),
    )  # fmt: skip


def _add_link(grid: Builder, name: str, link: Row) -> None:
    sent, most = float(link["pf"]), _limit(link["pmax"])
    ends = link["from"], link["to"]
    grid.add_link(name, *ends, name=name, in_service=link["in_service"], schedule_mw=sent, min_mw=-most, max_mw=most)
