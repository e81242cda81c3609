"""UCTE-DEF. Nodes are numbered in the file's order and keep their codes as names."""

import re

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.exchange.balanced import assemble, note_findings, parse
from gridshed.readers.exchange.operating_point import finished
from gridshed.readers.raw_input.source import Source

_NO_MAXIMUM_MW = 9999  # powerio's default, and PowSyBl's


def read(source: Source) -> Network:
    text = source.text()
    if "\n##L" not in text and "\n##T" not in text:
        raise InputError(f"{source.name} has no ##L or ##T block. It may be cut short: copy it again.")
    if table := re.search(r"^##TT.*\n\s*[^#\s]", text, re.MULTILINE):
        line = text.count("\n", 0, table.start()) + 1
        remedy = "Put the present tap's values in the ##T and ##R blocks, and remove it."
        raise InputError(f"{source.name}, line {line}: the ##TT block of impedances by tap is not read. {remedy}")
    tables = parse(text.encode(), source.name, "ucte", ".uct")
    codes = {bus["id"]: bus["name"] for bus in tables["buses"]}
    for branch in tables["branches"]:
        ends = [codes[branch["from"]], codes[branch["to"]]]
        first, second = reversed(ends) if branch["tap"] else ends  # powerio turns a transformer round
        branch["name"] = f"{first:8} {second:8} {branch['extras'].get('ucte_order_code', '')}"
    for unit in tables["generators"]:
        unit["name"] = codes[unit["bus"]]
    for load in tables["loads"]:
        load["name"] = codes[load["bus"]]
    exchanges = [load for load in tables["loads"] if load["name"].startswith("X")]
    tables["loads"] = [load for load in tables["loads"] if not load["name"].startswith("X")]
    grid = assemble(tables, source.name)
    for unit in grid.generators:
        if unit["max_mw"] == _NO_MAXIMUM_MW:
            message = "Generation with no stated maximum may reach 9,999 MW under --redispatch, at nodes"
            grid.note(message, unit["name"], unit["output_mw"])
    for load in exchanges:  # what an X-node draws goes to a neighbour
        grid.add_fixed_injection(load["name"], load["bus"], -float(load["p"]), -float(load["q"]), load["in_service"])
    note_findings(grid, tables, ("IGNORED", "DROPPED", "SUBSTITUTED", "DEFAULTED"))
    return finished(grid)
