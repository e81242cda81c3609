"""The formats by name, and how each is told from its content or, failing that, its extension."""

import re
from pathlib import PurePath

from gridshed.errors import InputError
from gridshed.readers.raw_input.archives import is_zip
from gridshed.readers.raw_input.source import XML_SUFFIXES, Source
from gridshed.readers.raw_input.text import marked_encoding
from gridshed.readers.spreadsheets.sheets import OLD_OFFICE_MARK

READERS = {
    "matpower": "matpower.case",
    "mat": "matpower.mat",
    "raw": "psse.raw",
    "rawx": "psse.rawx",
    "aux": "powerworld.grid",
    "cdf": "exchange.cdf",
    "ucte": "exchange.ucte",
    "xiidm": "exchange.iidm.files",
    "cgmes": "exchange.cgmes.grid",
    "pandapower": "pandapower.json_file",
    "pypsa": "pypsa.files",
    "tables": "case_tables.tables",
}
"""Each format's module in this package, which has `read(source)`."""

HDF5_MARK = b"\x89HDF"
_SUFFIXES = {
    ".m": "matpower", ".mat": "mat", ".raw": "raw", ".rawx": "rawx", ".cdf": "cdf", ".uct": "ucte", ".ucte": "ucte",
    ".xiidm": "xiidm", ".iidm": "xiidm", ".jiidm": "xiidm", ".nc": "pypsa", ".xlsx": "tables", ".aux": "aux",
}  # fmt: skip
_OTHER_NAMES = {"psse": "raw", "powerworld": "aux", "ieee-cdf": "cdf", "csv": "tables"}
_OTHER_NAMES |= {key[1:]: name for key, name in _SUFFIXES.items()}
_SIGNS = {
    "xiidm": r"\A\s*<.*?xmlns(?::\w+)?=.http://www\.(?:powsybl\.org|itesla_project\.eu)/schema/iidm"
    r'|\A\s*\{\s*"version"\s*:.*?"(?:caseDate|forecastDistance)"\s*:',
    "cgmes": r"\A\s*<.*?http://iec\.ch/TC57/",
    "pandapower": r'\A\s*\{.*?"_module"\s*:\s*"panda',
    "rawx": r'\A\s*\{.*?"(?:caseid"\s*:|network"\s*:\s*\{.*?"(?:fields|data)"\s*:\s*\[)',
    "ucte": r"\A\s*##[CN]\b(?:\s+\d{4}\.\d\d\.\d\d| *$)",
    "cdf": r"^BUS DATA FOLLOW",
    "aux": r"^[ \t]*(?:DATA\b[^(\n]{0,99}\([ \t]*\w+[ \t]*,\s*\[|Bus[ \t]*\([\w\s,:]*\)\s*\{)",
    "raw": r"\A(?:\s*@![^\n]*\n)*[ \t]*[01][ \t]*[, \t][ \t]*\d+\.?\d*[ \t]*(?:[,/]|[ \t]\d|$)",
    "matpower": r"^[ \t]*(?:function\b|(?:\w+\.)?(?:bus|baseMVA)[ \t]*=)",
}
_GRIDCAL = "a GridCal (VeraGrid) file. Export it as RAW, MATPOWER or CGMES"
_CLOSED_SUFFIXES = {
    ".sav": "a binary PSS/E case. Export it as RAW",
    ".biidm": "a binary PowSyBl network. Save it as XIIDM",
    ".pwb": "a binary PowerWorld case. Export it as RAW or AUX",
    ".epc": "a PSLF case. Export it as RAW",
    ".dss": "an OpenDSS circuit. Give a balanced equivalent, as tables",
    ".glm": "a GridLAB-D model. Give a balanced equivalent, as tables",
    ".sin": "a PSS SINCAL project. Export it as CGMES or RAW",
    ".nepprj": "a NEPLAN project. Export it as CGMES or RAW",
    ".ods": "an OpenDocument spreadsheet. Save it as .xlsx",
    **dict.fromkeys((".pfd", ".dgs", ".dz"), "a PowerFactory file. Export it as CGMES or RAW"),
    **dict.fromkeys((".gridcal", ".dgridcal", ".veragrid", ".dveragrid", ".ejson", ".ejson2", ".ejson3"), _GRIDCAL),
    **dict.fromkeys((".p", ".pkl", ".pickle"), "a pickle, which can run code when read. Save it with to_json"),
}
# These count only when nothing else does, since a case may have been given any name.
_OTHER_SUFFIXES = {
    **dict.fromkeys((".csv", ".tsv"), "a single table. Give the folder that holds buses, lines and generators"),
    **dict.fromkeys((".con", ".sub", ".mon", ".dyr", ".seq"), "a companion to a PSS/E case. Give the RAW file"),
}
_OTHER_SIGNS = {
    r'\A\s*\{.*"(?:br_x|bus_type|gen_bus|load_bus)"\s*:': "PowerModels' JSON. Save it with export_matpower",
    r'\A\s*\{.*"(?:u_rated|sym_load)"': "power-grid-model's JSON. Write the grid as tables",
    r'\A\s*\{.*"module"\s*:\s*"(?:Power|Infrastructure)Systems"': "Sienna's JSON. Export it as RAW",
    r"\ASQLite format 3": "an SQLite database. If it holds a pandapower net, save that with to_json",
    r"<MasterDataSet": "a PLEXOS model. Write its nodes, lines and generators as tables",
}
_OTHER_MEMBERS = {
    ("config.csv", "bus.model"): _GRIDCAL,
    ("config.json", "bus.model"): _GRIDCAL,
    ("node.csv", "linetype.csv"): "a SimBench folder. Read it with simbench.csv2pp, and save the net with to_json",
    ("mimetype", "content.xml"): _CLOSED_SUFFIXES[".ods"],
}


def format_named(text: object) -> str:
    name = str(text).strip().lower().lstrip(".")
    name = _OTHER_NAMES.get(name, name)
    if name not in READERS:
        raise InputError(f"--format {text!r} is not known. Use one of: {', '.join(READERS)}.")
    return name


def recognise(source: Source) -> str:
    data = source.data
    if source.suffix in _CLOSED_SUFFIXES:
        raise InputError(f"{source.name} is {_CLOSED_SUFFIXES[source.suffix]}.")
    if not data:
        return _of_members(source)
    if is_zip(data):
        return "tables"
    if data.startswith(b"MATLAB ") and b"MAT-file" in data[:30]:
        return "mat"
    if data.startswith((HDF5_MARK, b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        return "pypsa"
    if data.startswith(OLD_OFFICE_MARK):
        raise InputError(f"{source.name} is an old or password-protected workbook. Save it as plain .xlsx.")
    start = data[:50_000].decode(marked_encoding(data) or "latin-1", errors="replace").replace("\r", "\n")
    for name, sign in _SIGNS.items():
        if re.search(sign, start, re.MULTILINE | re.DOTALL | re.IGNORECASE):
            return name
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    others = (what for sign, what in _OTHER_SIGNS.items() if re.search(sign, start, re.DOTALL))
    if other := next(others, _OTHER_SUFFIXES.get(source.suffix)):
        raise InputError(f"{source.name} is {other}.")
    raise InputError(f"{source.name} is in no recognised format. If it is one of {', '.join(READERS)}, add --format.")


def _of_members(source: Source) -> str:
    files = {name.lower(): data for name, data in source.members}
    for names, what in _OTHER_MEMBERS.items():
        if files.keys() >= set(names):
            raise InputError(f"{source.name} is {what}.")
    if any(PurePath(name).suffix in XML_SUFFIXES for name in files):
        return "cgmes"
    first_lines = b" ".join(files.get(name, b"").partition(b"\n")[0] for name in ("buses.csv", "lines.csv"))
    if b"pypsa" in files.get("network.csv", b"") or re.search(rb"\b(?:v_nom|bus0)\b", first_lines):
        return "pypsa"
    return "tables"
