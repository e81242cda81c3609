"""The order of a RAW file's sections, and of the fields that matter in each, by revision. `-` is a field not read."""

import re

OLDEST, NEWEST = 29, 36
_LABELS = {
    "swshunt": "SWITCHED SHUNT", "fixshunt": "FIXED (?:BUS )?SHUNT", "bus": "BUS", "load": "LOAD(?! TYPE)",
    "generator": "GENERATOR", "acline": "(?:NON-?TRANSFORMER )?BRANCH", "transformer": "TRANSFORMER(?= DATA)",
    "sysswd": "SYSTEM SWITCHING", "area": "AREA(?= DATA| INTERCHANGE)", "twotermdc": "TWO-TERMINAL",
    "vscdc": "VSC|VOLTAGE SOURCE", "voltagedroop": "VOLTAGE DROOP", "swdratset": "SWITCHING DEVICE RATING",
    "sub": "SUBSTATION(?= DATA)",
}  # fmt: skip
_NEWER_BUS = "area zone owner vm va nvhi nvlo"


def sections(revision: int) -> list[str]:
    def since(first: int, name: str) -> str:
        return name if revision >= first else ""

    early_shunts = "swshunt" if revision <= 30 else ""
    return f"""bus load {since(31, "fixshunt")} {since(36, "voltagedroop")} generator {since(36, "swdratset")} acline
        {since(34, "sysswd")} transformer area twotermdc vscdc {early_shunts} impcor ntermdc msline zone iatrans owner
        facts {since(31, "swshunt")} {since(32, "gne")} {since(33, "indmach")}
        {since(36, "loadtype interface itfelmt")} {since(34, "sub")}""".split()


def labelled(word: str, comment: str) -> str | None:
    """The section that a comment names after `END OF` or `BEGIN`."""
    return next((key for key, label in _LABELS.items() if re.search(rf"{word} +(?:{label})\b", comment, re.I)), None)


def fields(revision: int) -> dict[str, list[list[str]]]:
    """For each section, the fields on each line of a record."""
    more_ratings = " -" * 9 if revision >= 34 else ""
    since_34, since_36 = revision >= 34, revision >= 36
    three_ratings = f"rate1 rate2 rate3 {more_ratings}"
    node = "-" if revision >= 35 else ""
    windings = [
        f"windv{n} nomv{n} ang{n} wdg{n}rate1 wdg{n}rate2 wdg{n}rate3 {more_ratings} cod{n} - {node} - - - - - tab{n}"
        for n in (1, 2, 3)
    ]
    lines = {
        "bus": ["ibus name baskv ide " + ("gl bl area zone vm va owner" if revision <= 30 else _NEWER_BUS)],
        "load": ["ibus loadid stat - - pl ql ip iq yp yq" + (" - - - dgenp dgenq dgenm" if since_34 else "")],
        "fixshunt": ["ibus shntid stat gl bl"],
        "generator": [f"ibus machid pg qg qt qb vs - {node} - - - - - - stat - pt pb"],
        "acline": [f"ibus jbus ckt rpu xpu bpu {'name' * since_34} {three_ratings} gi bi gj bj stat"
                   + " bp met" * since_36],
        "swdratnam": ["- irate - - unit"],
        "swdratset": ["rsetnam - rate1 rate2 rate3"],
        "sysswd": [f"ibus jbus ckt xpu {'rsetnam' if since_36 else three_ratings} stat - - stype name"],
        "transformer": [
            "ibus jbus kbus ckt cw cz cm mag1 mag2 - name stat" + (" -" * 9 + " zcod") * since_34,
            "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1",
            *windings,
        ],
        "twotermdc": ["name mdc - setvl vschd", "ipr", "ipi"],
        "vscdc": ["name mdc", *(f"ibus{n} type{n} - dcset{n} - - - - smax{n}" for n in (1, 2))],
        "ntermdc": ["name nconv ndcbs ndcln mdc vconv - vconvn"],
        "ntermdcconv": ["ib - - - - - - - - - - - setvl - - cnvcod"],
        "msline": ["ibus jbus mslid " + "- " * (revision >= 31) + " ".join(f"dum{n}" for n in range(1, 10))],
        "facts": ["name ibus jbus mode pdes" + " -" * 11 + " set1 set2"],
        "swshunt": [_switched_shunt(revision)],
        "gne": ["name - nterm"],
        "indmach": [f"ibus imid stat - - - - - {'name' * since_36} - - - - - pset"],
        "interface": ["name"],
        "sub": ["isub name lati long"],
        "subnode": ["inode - ibus stat"],
        "subswd": ["inode jnode - name - stat"],
        "subterm": ["ibus inode type"],
    }  # fmt: skip
    return {section: [line.split() for line in record] for section, record in lines.items()}


def _switched_shunt(revision: int) -> str:
    if revision >= 35:
        return "ibus shntid - - stat - - - - - - binit"
    if revision >= 32:
        return "ibus - - stat - - - - - binit"
    return "ibus - - - - - - binit" if revision >= 30 else "ibus - - - - - binit"
