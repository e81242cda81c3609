"""The size of a report, and the time to make it."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import gridshed, print_machine, print_table, run_module

# The 300-bus grid is about the largest that is drawn whole, and the 2,869-bus study has the most views.
STUDIES = (
    "case14 -k 3 --top 10",
    "pglib_opf_case118_ieee -k 3 --top 20",
    "pglib_opf_case300_ieee -k 20 --top 100 --time-limit 20",
    "pglib_opf_case1354_pegase -k 2 --top 20 --time-limit 20",
    "pglib_opf_case2869_pegase -k 20 --top 100 --time-limit 20",
    "pglib_opf_case24464_goc -k 15 --time-limit 30",
)
_PHYSICS = ("--model", "dc", "--redispatch", "full")


def _rows(folder: Path) -> Iterator[tuple[object, ...]]:
    saved, page, plot = (folder / name for name in ("result.json", "page.html", "plot.png"))
    gridshed("worst", "case14", *_PHYSICS)  # so that nothing is compiled in a timed run
    for study in STUDIES:
        run = gridshed("worst", *study.split(), *_PHYSICS)
        saved.write_text(run.output)
        scenes = run.json["diagram"]["scenes"]
        solved = sum(scene["shed_mw"] is not None for scene in scenes)
        seconds = [
            run_module("gridshed", "report", saved, *output).seconds for output in (("-o", page), ("--plot", plot))
        ]
        sizes = (f"{file.stat().st_size / 1e6:.2f}" for file in (saved, page))
        yield f"`{study}`", f"{solved} of {len(scenes)}", *sizes, *(f"{each:.1f}" for each in (run.seconds, *seconds))


def main(arguments: list[str]) -> None:
    argparse.ArgumentParser(prog="python -m benchmarks report", description=__doc__).parse_args(arguments)
    print_machine()
    print("worst, dc model, full redispatch. Seconds are for a whole command. Targets for a page: 3 MB and 10 s.\n")
    headers = ("Study", "Sets with a dispatch", "JSON MB", "Page MB", "Study s", "Page s", "PNG s")
    with tempfile.TemporaryDirectory() as folder:
        print_table(headers, _rows(Path(folder)))
