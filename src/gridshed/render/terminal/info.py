from rich.console import Console

from gridshed.render.terminal.parts import mw, say, table
from gridshed.studies.info import InfoResult


def show(out: Console, result: InfoResult) -> None:
    read_as = f", read as {result.format}" if result.format else ""
    say(out, f"{result.case}{read_as}, on a base of {result.base_mva:g} MVA", "bold")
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
        ("Schedule less net load, MW", mw(result.imbalance_mw)),
        ("Capacity, MW", mw(result.capacity_mw)),
    ]
    table(out, "", ("<In service", ""), rows)
    left_out = {
        "Buses": result.isolated_buses,
        "Lines": result.lines_out_of_service,
        "Generators": result.generators_out_of_service,
    }
    table(out, "", ("<Out of service", ""), [(kind, f"{count:,}") for kind, count in left_out.items() if count])
