"""The tables that `powerio` parses from CDF and UCTE files, as a `Network`."""

import json
from typing import Any

import powerio

from gridshed.errors import InputError, listing
from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.quantities import as_limit

Tables = dict[str, Any]
_KINDS = {"PQ": 1, "PV": 2, "REF": 3, "ISOLATED": 4}


def parse(data: bytes, name: str, format: str, suffix: str) -> Tables:
    """The tables in their serialised form, the only one that has names and circuits."""
    try:
        module = powerio.parse(data, format=format, name=f"case{suffix}")
        if not isinstance(module.value, powerio.BalancedNetwork):
            raise InputError(f"{name} holds several states of a grid. Export one.")
        tables: Tables = json.loads(powerio.serialize(module).text or "")["value"]["data"]
    except powerio.PowerIOError as error:
        reason = str(error).removeprefix(f"{getattr(error, 'code', '')}: ")
        raise InputError(f"{name}: {reason}. Correct it, or export the case again.") from None
    tables["diagnostics"] = [(each.code, each.message) for each in module.diagnostics]
    return tables


def assemble(tables: Tables, name: str) -> Builder:
    """`float` is applied throughout because infinities are serialised as text."""
    grid = Builder(name, float(tables["base_mva"]))
    for bus in tables["buses"]:
        grid.add_bus(
            f"bus {bus['id']}", bus["id"], name=_name(bus), kind=_KINDS[bus["kind"].upper()], area=bus["area"],
            base_kv=float(bus["base_kv"]), voltage_pu=float(bus["vm"]), angle_deg=float(bus["va"]),
            zone=str(bus["zone"] or ""), **bus.get("limits", {}),
        )  # fmt: skip
    for load in tables["loads"]:
        if load["in_service"]:
            grid.add_load(_place(load), load["bus"], float(load["p"]), float(load["q"]))
    for shunt in tables["shunts"]:
        if shunt["in_service"]:
            grid.add_shunt(_place(shunt), shunt["bus"], float(shunt["g"]), float(shunt["b"]))
    for unit in tables["generators"]:
        least_mw, most_mw, least_mvar, most_mvar = (
            as_limit(float(unit[key])) for key in ("pmin", "pmax", "qmin", "qmax")
        )
        grid.add_generator(
            _place(unit), unit["bus"], name=_name(unit), in_service=unit["in_service"], voltage_pu=float(unit["vg"]),
            output_mw=float(unit["pg"]), min_mw=least_mw, max_mw=most_mw,
            output_mvar=float(unit["qg"]), min_mvar=least_mvar, max_mvar=most_mvar,
        )  # fmt: skip
    for branch in tables["branches"]:
        grid.add_branch(
            _place(branch), branch["from"], branch["to"], name=_name(branch), circuit=_circuit(branch),
            resistance_pu=float(branch["r"]), reactance_pu=float(branch["x"]), charging_pu=float(branch["b"]),
            tap=float(branch["tap"]) or 1.0, shift_deg=float(branch["shift"]), in_service=branch["in_service"],
            **{f"rate_{letter}_mw": float(branch[f"rate_{letter}"]) for letter in "abc"},
        )  # fmt: skip
    for switch in tables["switches"]:
        if switch["closed"]:
            grid.add_closed_switch(_place(switch), switch["from"], switch["to"])
    return grid


def note_findings(grid: Builder, tables: Tables, kinds: tuple[str, ...], harmless: tuple[str, ...] = ()) -> None:
    """Pass on `powerio`'s findings of these kinds, unless they mention something harmless."""
    for kind in kinds:
        found = [text for code, text in tables["diagnostics"] if code.endswith(kind)]
        if found := [text for text in found if not any(words in text for words in harmless)]:
            grid.warnings.append(f"In reading: {listing(found, 3)}.")


def _name(item: Row) -> str:
    return (item.get("name") or "").strip()


def _place(item: Row) -> str:
    return _name(item) or item.get("uid", "")


def _circuit(branch: Row) -> str:
    extras = branch.get("extras", {})
    return str(extras.get("ucte_order_code") or extras.get("ieee_cdf_circuit") or "").strip()
