"""Whether a broad set of commands gives the same JSON as another commit does, but for timings."""

import argparse
import json
import math
import os
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import print_table, run_module
from benchmarks.suites.large import unpack

DC = "--model dc --redispatch full"
FILES = {
    "hours.csv": "hour,area 1 factor,area 2 factor,G23 max_mw\n"
    + "".join(f"{n},{1 + 0.2 * math.sin(n):.3f},{1 + 0.1 * math.cos(3 * n):.3f},{100 * (n % 5)}\n" for n in range(120)),
    "curve.csv": "hour,factor\n" + "".join(f"{n},{0.6 + 0.01 * n:.2f}\n" for n in range(45)),
    "rates.csv": "element,unavailability\nG23,0.12\nG24,0.12\nG33,0.08\n5,0.01\n10,0.01\n11,0.02\n19,0.01\n23,0.01\n",
    "weights.csv": "bus,weight\n6,5\n14,0.5\n",
    "groups.csv": "name,line\ntower,25\ntower,26\n",
    "list.csv": "line 1,line 2\n" + "".join(f"{n},{n + 1 + n % 7}\n" for n in range(1, 31)),
    "long.csv": "".join(f"{n}\n" for n in range(1, 500)),
}
RTS, IEEE = "case24_ieee_rts", "pglib_opf_case118_ieee"
COMMANDS = f"""
info case118
worst case14 -k 5
worst case118 -k 3
worst case39 -k 2 --redispatch 10% --elements lines,generators --load-scale 1.05
worst case89pegase -k 2 {DC} --shifters 10
worst case300 -k 2 --model dc
worst {IEEE} -k 3 {DC}
worst {IEEE} -k 2 {DC} --top 10 --exclude-cut-off
worst {IEEE} -k 2 --redispatch full --angle-limits
worst {RTS} -k 3 {DC} --above 150 --weights weights.csv --groups groups.csv
worst {RTS} -k 2 {DC} --elements buses,substations --protect bus:18
worst {RTS} -k 2 {DC} --min-kv 200 --out 11 --check ac
worst {RTS} -k 1 --model ac --redispatch full
worst {RTS} -k 2 {DC} --hours hours.csv --top 5
worst {RTS} -k 2 --hours curve.csv
worst pglib_opf_case500_goc -k 2 {DC} --top 5
worst pglib_opf_case588_sdet -k 2 {DC} --elements lines,generators
worst pglib_opf_case1354_pegase -k 2 {DC}
worst case_ACTIVSg500 -k 2
worst case_ACTIVSg2000 -k 2 {DC}
shed {IEEE} --out 7,38 --redispatch full
shed {IEEE} --out 7,38,183 {DC}
shed {RTS} --out 19,23 --model ac --redispatch full
shed {RTS} --outages list.csv {DC} --out 3
shed {RTS} --outages list.csv {DC} --hours hours.csv
shed {RTS} --out G24,G33,27 {DC} --hours hours.csv
shed {RTS} --out 7,23 --model dc --hours curve.csv
shed case_ACTIVSg500 --outages long.csv {DC}
margin {IEEE} --shed 500 {DC}
margin {RTS} --shed 10% --hours curve.csv --model dc
harden {RTS} -k 3 --budget 3 {DC}
harden case39 -k 2 --budget 2
risk {RTS} --rates rates.csv
risk {RTS} --rates rates.csv --hours curve.csv --weights weights.csv
risk {RTS} --rates rates.csv --hours hours.csv --exclude-cut-off
palm case14 -k 3
palm case30 -k 2 --start dc
"""
TIMINGS = {"seconds", "seconds_needed"}


def differences(old: Any, new: Any, path: str = "") -> Iterator[str]:
    """Keys that are new do not count. Numbers may differ in their last digit, or by rounding error."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - TIMINGS:
            yield from differences(old[key], new.get(key, "missing"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}.{at}")
    elif not (old == new or ({type(old), type(new)} == {float} and math.isclose(old, new, abs_tol=1.5e-6))):
        yield f"{path[1:]}: {json.dumps(old)[:40]} is now {json.dumps(new)[:40]}"


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks results", description=__doc__)
    parser.add_argument("--beside", default="bc2656d", help="the commit to compare with")
    parser.add_argument("--only", nargs="+", default=[""], help="run only the commands that hold one of these")
    options = parser.parse_args(arguments)

    def compared(command: str) -> list[object]:
        flags = [*shlex.split(command), "--json", *["--time-limit", "0"] * (not command.startswith("info"))]
        found = sorted(differences(*(run_module("gridshed", *flags, env=env).json for env in (earlier, {}))))
        return [f"`{command}`", len(found), "; ".join(found[:4])]

    with tempfile.TemporaryDirectory() as folder:
        earlier = unpack(options.beside, folder)
        os.chdir(folder)
        for name, text in FILES.items():
            Path(name).write_text(text)
        commands = (each for each in COMMANDS.strip().splitlines() if any(map(each.__contains__, options.only)))
        print_table(["Command", "Differences", "The first few"], map(compared, commands))
