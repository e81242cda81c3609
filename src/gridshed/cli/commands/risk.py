from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli import options as shared
from gridshed.cli.options import CaseArgument, CsvOption, JsonFlag, PlotOption, ReportOption, keywords, with_options


@with_options(*shared.SEARCHING, model="dc", redispatch="full", elements=None)
def risk(
    case: CaseArgument,
    rates: Annotated[
        list[str],
        Option(metavar="FILE", help="The share of the time that each element is out."),
    ],
    top: Annotated[int, Option(metavar="N", help="Rank the N sets with the largest probability times shed.")] = 10,
    seed: Annotated[int, Option(metavar="N", help="The seed for sampling the rarer states.")] = 0,
    as_json: JsonFlag = False,
    csv: CsvOption = None,
    report: ReportOption = None,
    plot: PlotOption = None,
    **options: Any,
) -> None:
    """Bound the expected shed and the probability of shedding.

    Each element in --rates fails independently of the others. Flags such as --elements, --only and --protect narrow
    what may fail.
    """
    from gridshed.cli.output import emit
    from gridshed.cli.outputs import Outputs
    from gridshed.render.terminal.progress import showing_progress

    options = keywords({"top": top, "seed": seed} | options)
    tables = gridshed.RiskResult.csv_tables(options)
    files = Outputs[gridshed.RiskResult]([case, rates, *options.values()], report, plot, csv, tables)
    with showing_progress() as progress:
        result = gridshed.risk(case, rates, diagram=as_json or files.need_diagram, progress=progress, **options)
    with files.written_after(result):
        emit(result, as_json)
