"""A CGMES model: its profiles together in a zip file or a folder."""

import io
import zipfile
from collections import Counter

from gridshed.errors import InputError
from gridshed.network import Network
from gridshed.readers.exchange.balanced import assemble, note_dropped, note_findings, parse
from gridshed.readers.exchange.cgmes_branches import complete_branches, rated_voltages
from gridshed.readers.exchange.cgmes_links import add_links
from gridshed.readers.exchange.safe_xml import vetted
from gridshed.readers.raw_input.source import Source

_LOADS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
_CARRY_POWER = {
    *("ACLineSegment", "SeriesCompensator", "EquivalentBranch", "PowerTransformer"),
    *(*_LOADS, "AsynchronousMachine", "EnergySource"),
    *("SynchronousMachine", "EquivalentInjection", "ExternalNetworkInjection", "PowerElectronicsConnection"),
}


def read(source: Source) -> Network:
    equipment: dict[str, str] = {}
    tags: Counter[str] = Counter()

    def visit(tag: str, attributes: dict[str, str]) -> None:
        tags[tag] += 1
        if tag in _CARRY_POWER and "rdf:ID" in attributes:
            equipment[attributes["rdf:ID"].removeprefix("_")] = tag

    packed, documents = io.BytesIO(), []
    with zipfile.ZipFile(packed, "w") as archive:
        for number, (name, data) in enumerate(source.members or [("case.xml", source.data)]):
            if name.lower().endswith(".xml"):
                place = f"{source.name}, {name}" if source.members else source.name
                safe_name = "".join(letter if letter.isalnum() else "_" for letter in name[:-4])
                documents.append(vetted(data, place, visit, source.warnings))
                archive.writestr(f"{number}_{safe_name}.xml", documents[-1])
    if not equipment or not tags["EnergyConsumer.p"] + tags["RotatingMachine.p"] + tags["EquivalentInjection.p"]:
        raise InputError(
            f"{source.name} lacks the CGMES {'SSH profile, which holds the loads' if equipment else 'EQ profile'}. "
            "Give a zip file or a folder with the EQ, SSH, TP and boundary files."
        )
    tables = parse(packed.getvalue(), source.name, "cgmes", ".zip")
    try:
        with_ends = (each for each in documents if b"PowerTransformerEnd.ratedU" in each)
        complete_branches(tables, {end: kv for each in with_ends for end, kv in rated_voltages(each).items()})
    except (ArithmeticError, KeyError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(f"{source.name}: a rated or base voltage is missing or unusable ({error}). Add it.") from None
    grid = assemble(tables, source.name)
    if (unset := sum(kind in _LOADS for kind in equipment.values()) - tags["EnergyConsumer.p"]) > 0:
        grid.warnings.append(f"{unset} load(s) have no SSH value, and may be wrong. Add every area's SSH file.")
    add_links(grid, tables)
    note_dropped(grid, tables, equipment)
    note_findings(grid, tables, ("INSUFFICIENT", "DEFAULTED"), harmless=("BaseFrequency",))
    return grid.finish()
