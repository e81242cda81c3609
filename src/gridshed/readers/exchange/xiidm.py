"""PowSyBl's XIIDM."""

from gridshed.network import Network
from gridshed.readers.exchange.balanced import assemble, note_dropped, note_findings, parse
from gridshed.readers.exchange.safe_xml import vetted
from gridshed.readers.raw_input.source import Source

_CARRY_POWER = {
    *("line", "tieLine", "twoWindingsTransformer", "threeWindingsTransformer", "load", "generator", "battery"),
    *("hvdcLine", "dcLine", "voltageSourceConverter", "lineCommutatedConverter"),
}


def read(source: Source) -> Network:
    equipment: dict[str, str] = {}
    droops: list[bool] = []

    def visit(tag: str, attributes: dict[str, str]) -> None:
        if tag in _CARRY_POWER and "id" in attributes:
            equipment[attributes["id"]] = tag
        elif tag in ("hvdcAngleDroopActivePowerControl", "hvdcOperatorActivePowerRange"):
            droops.append(attributes.get("enabled") != "false")

    tables = parse(vetted(source.data, source.name, visit, source.warnings), source.name, "xiidm", ".xiidm")
    grid = assemble(tables, source.name)
    note_dropped(grid, tables, equipment)
    if any(droops):
        grid.warnings.append("HVDC angle droop and operator power ranges are not modelled.")
    for line in tables["detailed_connectivity"].get("boundary_lines", ()):
        if line.get("calculation_load"):
            grid.note(
                "Unpaired boundary lines count as loads at their bus and cannot fail", line["component"]["local_id"]
            )
    note_findings(grid, tables, ("CALCULATION_VIEW", "DEFAULTED"), harmless=("slack terminal", "unpaired boundary"))
    return grid.finish()
