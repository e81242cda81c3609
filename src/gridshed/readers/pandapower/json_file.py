"""pandapower's JSON. Its own loader imports whatever a file names, so only plain tables are taken from the file."""

import json
import math
from typing import Any

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.libraries import calling, required
from gridshed.readers.pandapower.net import from_net
from gridshed.readers.raw_input.safe_json import parse_json
from gridshed.readers.raw_input.source import Source

_SCALARS = ("version", "format_version", "sn_mva", "f_hz")
_PLAIN_TYPES = ("float64", "float32", "int64", "int32", "uint32", "uint64", "bool", "Int64", "boolean")


def read(source: Source) -> Network:
    return from_net(imported(source), source.name)


def imported(source: Source, with_profiles: bool = False) -> Any:
    """As a pandapower net. SimBench's profiles are most of a file, so they are read only on request."""
    document = parse_json(source.text(), source.name)
    content = document.get("_object", document) if isinstance(document, dict) else None
    if isinstance(content, str):
        content = parse_json(content, source.name)
    if not isinstance(content, dict) or not _is_table(content.get("bus")):
        raise InputError(f"{source.name} holds no pandapower net of version 2 or later. Save it with to_json.")
    pandapower = required("pandapower", f"Reading {source.name}", "pandapower")
    with calling("pandapower", source.name):
        net = pandapower.create_empty_network()
        net["format_version"] = content.get("version")
        for key, value in content.items():
            if key in _SCALARS:
                if "version" not in key and (_unmet(_plain(value), "float") or not 0 < float(_plain(value)) < math.inf):
                    raise InputError(f"{source.name}: {key} is {json.dumps(_plain(value))}. Give a positive number.")
                net[key] = str(value) if "version" in key else float(_plain(value))
            elif _is_table(value) and not key.startswith(("res_", "_")):
                net[key] = _frame(value, f"{source.name}, table {key}")
            elif key == "profiles" and with_profiles and isinstance(value, dict):
                net[key] = {
                    name: _frame(each, f"{source.name}, {key}") for name, each in value.items() if _is_table(each)
                }
        controllers, net["controller"] = net["controller"], net["controller"].iloc[:0]
        net.pop("characteristic", None)  # objects, which are not loaded
        pandapower.convert_format(net, drop_invalid_geodata=True)
        net["controller"] = controllers
    return net


def _is_table(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _plain(cell: Any) -> Any:
    """NumPy's scalars are stored as objects. No other object is wanted."""
    if not isinstance(cell, dict):
        return cell
    return cell.get("_object") if cell.get("_module") == "numpy" else None


def _frame(stored: dict[str, Any], name: str) -> Any:
    import pandas as pd

    table = parse_json(stored["_object"], name)
    if "features" in table:
        rows = table["features"]
        return pd.DataFrame([row["properties"] for row in rows], index=[int(row["id"]) for row in rows])
    if "data" not in table:
        raise InputError(f"{name} is stored in an old layout. Save the net again with a current pandapower.")
    cells = [[_plain(cell) for cell in row] for row in table["data"]]
    frame = pd.DataFrame(cells, index=table["index"], columns=table["columns"], dtype=object)
    kinds = stored.get("dtype", {}) | {"in_service": "bool", "closed": "bool"}
    for column in (column for column in frame if kinds.get(column) in _PLAIN_TYPES):
        for index, cell in frame[column].items():
            if wanted := _unmet(cell, kinds[column]):
                raise InputError(f"{name}, index {index}: {column} is {json.dumps(cell)}. Give {wanted}.")
        frame[column] = frame[column].astype(kinds[column])
    return frame


def _unmet(cell: Any, kind: str) -> str:
    """What the cell should be, if it is not. pandas would make false of a null, true of any text, and 1 of 1.5."""
    if cell is None and kind in ("float64", "float32", "Int64", "boolean"):
        return ""
    if kind.startswith("bool"):
        return "" if cell in (True, False) else "true or false"
    try:
        number = float(cell)
    except (TypeError, ValueError):
        return "a number"
    return "" if kind.startswith("float") or number.is_integer() else "a whole number"
