from rich.console import Console

from gridshed.render.terminal.parts import mw, say, table
from gridshed.studies.info import InfoResult


def show(out: Console, result: InfoResult) -> None:
    say(out, result.case, "bold")
    rows = [
        ("Buses", f"{result.buses:,}"),
        ("Lines", f"{result.lines:,}"),
        ("Lines with no rating", f"{result.unrated_lines:,}"),
        ("Generators", f"{result.generators:,}"),
        ("HVDC links", f"{result.hvdc_links:,}"),
        ("Islands", f"{result.islands:,}"),
        ("Load, MW", mw(result.load_mw)),
        ("Negative load, MW", mw(result.negative_load_mw)),
        ("Scheduled output, MW", mw(result.scheduled_mw)),
        ("Capacity, MW", mw(result.capacity_mw)),
    ]
    table(out, "", ("<In service", ""), rows)
