"""Real-size grids, beside an earlier release of gridshed run on the same machine. See docs/performance.md."""

import argparse
import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DC, Run, gridshed, located, print_machine, print_table, run_module

TO_THE_END = ("--time-limit", 0)
DC_GRIDS = (
    *("1888_rte", "case_ACTIVSg2000", "case2383wp", "2853_sdet", "case3120sp", "4661_sdet"),
    *("6470_rte", "7336_epigrids", "9241_pegase", "10000_goc", "case_ACTIVSg10k", "13659_pegase"),
)
SINE_GRIDS = (
    *("case1888rte", "case_ACTIVSg2000", "case2383wp", "case2869pegase"),
    *("case3120sp", "case6470rte", "case9241pegase", "case_ACTIVSg10k"),
)
STUDIES = {
    "dc": [("worst", grid, "-k", 2, *DC, *TO_THE_END * (grid == "4661_sdet")) for grid in DC_GRIDS],
    "defaults": [("worst", grid, "-k", 2) for grid in SINE_GRIDS],
    "deep": [
        ("worst", "1354_pegase", "-k", 3, *DC),
        ("worst", "case_ACTIVSg2000", "-k", 3, *DC),
        ("worst", "118_ieee", "-k", 6, *DC, "--time-limit", 120),
        ("worst", "case_ACTIVSg25k", "-k", 2, *DC),
        ("worst", "case2383wp", "-k", 1, "--model", "ac", "--redispatch", "full"),
        ("harden", "case_ACTIVSg2000", "-k", 2, "--budget", 3, *DC),
    ],
    "rankings": [
        ("worst", grid, "-k", 2, "--top", 20, *DC, *TO_THE_END)
        for grid in ("1354_pegase", "1888_rte", "case_ACTIVSg2000", "case2383wp", "2736sp_k")
    ],
    "small": [
        ("worst", "118_ieee", "-k", 4, *DC),
        ("worst", "118_ieee__api", "-k", 3, *DC),
        ("worst", "300_ieee", "-k", 3, *DC),
        ("worst", "73_ieee_rts", "-k", 5, *DC),
        ("worst", "case118", "-k", 5),
        ("worst", "118_ieee", "-k", 4, "--redispatch", "full"),
        ("worst", "118_ieee", "-k", 3, "--top", 20, *DC),
        ("harden", "118_ieee", "-k", 3, "--budget", 5, *DC),
        ("margin", "118_ieee", "--shed", 600, *DC),
        ("shed", "118_ieee", "--out", "7,38", "--redispatch", "full"),
        ("worst", "case24_ieee_rts", "-k", 2, "--model", "ac", "--redispatch", "full"),
        ("palm", "case118", "-k", 3),
    ],
}
HEADERS = ["Command", "Shed MW", "Status", "Time", "Peak MB", "Earlier time", "Earlier answer", "Ratio"]


def unpack(commit: str, folder: str) -> dict[str, str]:
    """The environment in which `python -m gridshed` is that commit."""
    repository = Path(__file__).parents[2]
    archive = subprocess.run(["git", "archive", commit, "src"], cwd=repository, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as source:
        source.extractall(folder, filter="data")
    return {"PYTHONPATH": str(Path(folder, "src")), "GRIDSHED_CACHE": str(Path(folder, "cache"))}


def answer(run: Run) -> tuple[float, str]:
    row = run.json.get("results", [run.json])[-1]
    shed, status = row.get("shed_mw", row.get("forced_shed_mw")), row.get("status", row.get("forced_status"))
    if status == "bounded":
        status += f", gap {1 - row['lower_mw'] / row['upper_mw']:.2%}"
    elif status == "stopped":
        status += f", at most {row['upper_mw']:,.0f}"
    return shed or 0.0, status


def beside(studies: list[tuple], earlier: dict[str, str] | None, repeats: int) -> Iterator[list[object]]:
    for command, grid, *flags in studies:
        arguments = (command, located(grid), *flags, "--json")
        runs = [
            [run_module("gridshed", *arguments, env=env) for env in ({}, *[earlier] * bool(earlier))]
            for _ in range(repeats)
        ]
        new, *old = (min(each, key=lambda run: run.seconds) for each in zip(*runs, strict=True))
        shed, status = answer(new)
        label = " ".join(map(str, (command, grid, *flags))).replace(" ".join(DC), "(dc, full)")
        row = [f"`{label}`", f"{shed:,.2f}", status, f"{new.seconds:.1f} s", f"{new.peak_mb:,.0f}"]
        yield row + (compared(new, old[0]) if old else ["", "", ""])


def compared(new: Run, old: Run) -> list[str]:
    (shed, status), ratio = answer(old), f"{old.seconds / new.seconds:.2f}"
    said = f"{shed:,.2f}, {status}"
    if new.json.get("ranking"):
        ours, theirs = ([row["shed_mw"] for row in run.json["ranking"]] for run in (new, old))
        is_same = len(ours) == len(theirs) and all(abs(a - b) < 0.01 for a, b in zip(ours, theirs, strict=True))
        said += ", the same ranking" if is_same else ", **another ranking**"
    if status.startswith("stopped"):
        ratio = "" if answer(new)[1].startswith("stopped") else f"over {ratio}"
    return [f"{old.seconds:.1f} s", said, ratio]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks large", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--beside", default="bc2656d", help="the commit to compare with, or none")
    options = parser.parse_args(arguments)
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        earlier = None if options.beside == "none" else unpack(options.beside, folder)
        gridshed("worst", located("500_goc"), *DC)  # these fill the compile caches
        for env in ({}, earlier):
            run_module("gridshed", "worst", "case9", "--model", "ac", "--redispatch", "full", env=env)
            run_module("gridshed", "palm", "case9", env=env)
        for part in options.only:
            print_table(HEADERS, beside(STUDIES[part], earlier, repeats=5 if part == "small" else 1))
