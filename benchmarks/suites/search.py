"""The search beside enumeration and flow cuts, and its other figures. See docs/performance.md."""

import argparse
import tempfile
from collections.abc import Iterator

from benchmarks.measure import DC, Run, gridshed, print_machine, print_table, run_module

# PGLib case, K, and the worst case in MW where an independent computation gives it, or a value that it must reach.
PROOFS = [
    ("118_ieee", 3, 528.15),
    ("118_ieee", 4, 712.97),
    ("118_ieee", 5, 896.97),
    ("118_ieee__api", 3, 750.85),
    ("300_ieee", 3, 1839.20),
    ("1354_pegase", 2, 1769.94),
    ("2869_pegase", 2, None),
    ("9241_pegase", 1, None),
]
# Sundar and co-authors (github.com/kaarthiksundar/acopf-n-k), K = 2 to 15. They are lower bounds.
PUBLISHED = {
    "case24_ieee_rts": [194, 309, 516, 842, 1017, 1017, 1198, 1373, 1373, 1428, 1468, 1552, 1552, 1607],
    "pglib_opf_case73_ieee_rts": [194, 309, 516, 842, 1017, 1036, 1211, 1373, 1684, 1859, 2034, 2034, 2228, 2526],
}
PARTS = ("start", "proofs", "limits", "workers")


def seconds(value: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600)):
        if value > 2 * length:
            return f"{value / length:,.1f} {unit}"
    return f"{value:,.1f} s" if value < 100 else f"{value:,.0f} s"


def last_row(run: Run) -> dict:
    return run.json["results"][-1]


def start() -> Iterator[list[object]]:
    yield ["`--help`", f"{min(run_module('gridshed', '--help').seconds for _ in range(3)):.2f} s"]
    with tempfile.TemporaryDirectory() as cache:
        for label in ("first run, which compiles", "second run"):
            run = run_module("gridshed", "worst", "case14", "-k", 5, env={"GRIDSHED_CACHE": cache})
            yield [f"`worst case14 -k 5`, {label}", seconds(run.seconds)]
        run = run_module("gridshed", "worst", "pglib_opf_case500_goc", *DC, env={"GRIDSHED_CACHE": cache})
        yield ["`worst pglib_opf_case500_goc` (dc, full), first run on a large grid", seconds(run.seconds)]


def proofs(options: argparse.Namespace) -> Iterator[list[object]]:
    for name, k, known in PROOFS:
        case = f"pglib_opf_case{name}"
        ours = gridshed("worst", case, "-k", k, *DC, "--time-limit", 0)
        row = last_row(ours)
        agrees = "" if known is None else ", as known" if abs(row["shed_mw"] - known) < 0.01 else f", NOT {known}"
        yield [
            name,
            k,
            "gridshed",
            seconds(ours.seconds),
            1,
            f"{ours.peak_mb:.0f}",
            f"{row['shed_mw']:,.2f}",
            row["status"] + agrees,
        ]
        in_full = options.enumerate and (name, k) == PROOFS[0][:2]
        for method, allowed in (("enumeration", 0 if in_full else options.sample), ("flow_cuts", options.flow_cuts)):
            run = run_module("benchmarks.baselines", method, case, k, allowed)
            found = run.json
            is_right = abs(found["shed_mw"] - row["shed_mw"]) < 0.01
            time, ratio, shed = (
                seconds(found["seconds"]),
                f"{found['seconds'] / ours.seconds:,.1f}",
                f"{found['shed_mw']:,.2f}",
            )
            if found["finished"]:
                verdict = "right" if is_right else "**wrong**, with zero gap"
            elif method == "enumeration":
                verdict, shed = "sampled" if found["shed_mw"] < row["shed_mw"] + 0.01 else "**beats the proof**", ""
            else:
                verdict, time, ratio = "stopped, " + ("right" if is_right else "too low"), f"over {time}", ""
            yield ["", "", method.replace("_", " "), time, ratio, f"{run.peak_mb:.0f}", shed, verdict]


def limits() -> Iterator[list[object]]:
    k = 15
    for case in PUBLISHED:
        run = gridshed("worst", case, "-k", k, *DC)
        rows, published = run.json["results"], PUBLISHED[case]
        reached = sum(row["shed_mw"] > value - 0.01 for row, value in zip(rows[1:], published, strict=False))
        yield [
            case,
            k,
            seconds(run.seconds),
            f"{run.peak_mb:.0f}",
            next((row["k"] - 1 for row in rows if row["status"] != "proven"), k),
            f"{rows[-1]['lower_mw']:,.2f} to {rows[-1]['upper_mw']:,.2f} of {run.json['load_mw']:,.0f}",
            f"{reached} of {len(published)}",
        ]


def workers() -> Iterator[list[object]]:
    for name, k in (("118_ieee", 5), ("2869_pegase", 2)):
        one, two = (
            gridshed("worst", f"pglib_opf_case{name}", "-k", k, *DC, "--time-limit", 0, "--workers", n) for n in (1, 2)
        )
        same = last_row(one)["lines"] == last_row(two)["lines"]
        yield [
            name,
            k,
            seconds(one.seconds),
            seconds(two.seconds),
            f"{one.seconds / two.seconds:.2f}",
            "yes" if same else "NO",
        ]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks search", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--sample", type=float, default=5, help="seconds of enumeration to extrapolate from")
    parser.add_argument("--flow-cuts", type=float, default=30, help="seconds that flow cuts may take")
    parser.add_argument("--enumerate", action="store_true", help="enumerate the first case in full")
    options = parser.parse_args(arguments)
    print_machine()
    for case in ("case14", "pglib_opf_case500_goc"):  # these warm the compile cache
        gridshed("worst", case, *DC)
    tables = {
        "start": (["Command", "Time"], start()),
        "proofs": (["Case", "K", "Method", "Time", "Ratio", "Peak MB", "Shed MW", "Answer"], proofs(options)),
        "limits": (
            ["Case", "K", "Time", "Peak MB", "Proven to k", "Bounds at K, MW", "Published values reached"],
            limits(),
        ),
        "workers": (["Case", "K", "One worker", "Two", "Ratio", "Same lines"], workers()),
    }
    for part in options.only:
        print_table(*tables[part])
