"""The result of `info`."""

from collections.abc import Iterator
from dataclasses import dataclass

from gridshed.results.base import Result
from gridshed.results.words.tables import Block, Paragraph, Table
from gridshed.results.words.wording import mw


@dataclass(frozen=True, kw_only=True, repr=False)
class InfoResult(Result):
    """Counts and totals cover what is in service."""

    command = "info"
    format: str
    base_mva: float
    buses: int
    lines: int
    generators: int
    hvdc_links: int
    islands: int
    load_mw: float
    negative_load_mw: float
    scheduled_mw: float
    capacity_mw: float  # inf if any unit has no limit
    imbalance_mw: float  # what the schedule and negative loads give beyond the load: losses, in a solved case
    unrated_lines: int
    isolated_buses: int
    lines_out_of_service: int
    generators_out_of_service: int

    def printout(self) -> Iterator[Block]:
        read_as = f", read as {self.format}" if self.format else ""
        yield Paragraph(f"{self.case}{read_as}, on a base of {self.base_mva:g} MVA", is_title=True)
        rows = [
            ("Buses", f"{self.buses:,}"),
            ("Lines", f"{self.lines:,}"),
            ("Lines with no rating", f"{self.unrated_lines:,}"),
            ("Generators", f"{self.generators:,}"),
            ("HVDC links", f"{self.hvdc_links:,}"),
            ("Islands", f"{self.islands:,}"),
            ("Load, MW", mw(self.load_mw)),
            ("Negative load, MW", mw(self.negative_load_mw)),
            ("Scheduled output, MW", mw(self.scheduled_mw)),
            ("Schedule less net load, MW", mw(self.imbalance_mw)),
            ("Capacity, MW", mw(self.capacity_mw)),
        ]
        yield Table("", ("<In service", ""), rows)
        left_out = {
            "Buses": self.isolated_buses,
            "Lines": self.lines_out_of_service,
            "Generators": self.generators_out_of_service,
        }
        yield Table("", ("<Out of service", ""), [(kind, f"{count:,}") for kind, count in left_out.items() if count])
