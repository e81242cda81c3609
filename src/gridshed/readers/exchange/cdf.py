"""The IEEE Common Data Format."""

import math
import re

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.exchange.balanced import assemble, note_findings, parse
from gridshed.readers.raw_input.source import Source

# The standard lets the load's Mvar end in column 59. The archive's files, and so powerio, end it in column 58.
_WIDE_LOAD_MVAR = re.compile(r"^( *\d.*?(?<=^.{49})) (.{7}\S\d)(?= )", re.MULTILINE)
# A bus of type 1, with limits in columns 91 to 106.
_HELD_WITHIN_VOLTAGES = re.compile(r"^ *(\d+) .*?(?<=^.{24}) 1.{64}.{0,15}[1-9]", re.MULTILINE)


def read(source: Source) -> Network:
    text = source.text()
    if not re.search(r"^ *-999", text.upper().partition("BRANCH DATA")[2], re.MULTILINE):
        raise InputError(f"{source.name} has no branch data ending in -999. It may be cut short: copy it again.")
    start = text.upper().find("BRANCH DATA")
    text = _WIDE_LOAD_MVAR.sub(r"\1\2 ", text[:start]) + text[start:]
    tables = parse(text.encode(), source.name, "ieee-cdf", ".txt")
    title = text.lstrip("\n").partition("\n")[0]
    if float(tables["base_mva"]) not in map(float, re.findall(r"(?<!\S)\d+\.?\d*(?!\S)", title)):
        raise InputError(f"{source.name}, line 1: the base MVA is not in columns 32 to 37. Move it there.")
    held = {int(number) for number in _HELD_WITHIN_VOLTAGES.findall(text[:start])}
    for bus in tables["buses"]:
        if bus["id"] in held:  # only buses of type 1 have voltage limits; powerio invents the others'
            bus["limits"] = {"min_voltage_pu": float(bus["vmin"]), "max_voltage_pu": float(bus["vmax"])}
    for branch in tables["branches"]:
        branch["extras"].setdefault("ieee_cdf_circuit", 1)
    drawn_mw = 0.0
    for unit in tables["generators"]:
        unit["pmax"] = math.nan  # the format has none
        if float(unit["pg"]) < 0:
            tables["loads"].append({"bus": unit["bus"], "p": -float(unit["pg"]), "q": 0, "in_service": True})
            drawn_mw, unit["pg"] = drawn_mw - float(unit["pg"]), 0
    grid = assemble(tables, source.name)
    if drawn_mw:
        grid.warnings.append(f"{drawn_mw:,.1f} MW of negative generation is counted as load.")
    # The counts in section headers are wrong even in the archive's own files.
    harmless = ("header declares", "voltage limits", "power limit")
    note_findings(grid, tables, ("TRUNCATED", "MALFORMED", "SUBSTITUTED", "DEFAULTED"), harmless)
    return grid.finish()
