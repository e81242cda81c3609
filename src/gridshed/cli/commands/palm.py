from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import CaseArgument, Drawn, Limits, Model, Printed, Source, Timed, with_options

if TYPE_CHECKING:
    from gridshed.results.palm import PalmResult


class Method:
    rho: Annotated[float, Option("--rho", metavar="X", help="The penalty on the power-flow error.")] = 1e5
    r1: Annotated[float, Option(metavar="X", help="Divides the step in the lines' states. It must be above 1.")] = 1.1
    r2: Annotated[float, Option(metavar="X", help="Divides the step in the shed. It must be above 1.")] = 1.1
    r3: Annotated[float, Option(metavar="X", help="Divides the step in the angles. It must be above 1.")] = 1.1
    iterations: Annotated[int, Option(metavar="N", help="The most iterations for each k.")] = 1000
    tolerance: Annotated[float, Option(metavar="X", help="Stop once every dual residual is under X.")] = 1e-6
    start: Annotated[str, Option(metavar="flat|dc|random", help="The angles to start from. The paper uses flat.")] = (
        "flat"
    )
    seed: Annotated[int, Option(metavar="N", help="The seed for --start random.")] = 0
    losses: Annotated[bool, Option("--losses", help="Let generation fall by more than the load shed.")] = False


@with_options(Printed, Drawn, Method, Model, Limits, Timed, Source)
def palm(
    case: CaseArgument,
    k: Annotated[int, Option("-k", metavar="K", help="Run with 1, 2, ... K lines lost.")] = 1,
    trace: Annotated[str | None, Option(metavar="FILE.csv", help="Write a row for each iteration of each k.")] = None,
    **options: Any,
) -> None:
    """Run the paper's PALM algorithm (sine model only), and show what its lines really force."""
    from gridshed.cli.running import run

    run(gridshed.palm, trace=(trace, _write_trace), case=case, k=k, **options)


def _write_trace(result: "PalmResult", path: Path) -> None:
    from gridshed.render.csv_table import write_csv

    write_csv(path, *result.iteration_rows())
