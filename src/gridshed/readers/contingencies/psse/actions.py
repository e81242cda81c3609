"""What one line of a PSS/E contingency takes out."""

from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, not_modelled
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.contingencies.psse.statements import Statement

_LOSS = ("OPEN", "TRIP", "DISCONNECT", "REMOVE", "BLOCK")
_CIRCUIT = ("CIRCUIT", "CKT", "CIRCUITS", "CIRCUT")


def lost_by(action: Statement, equipment: Equipment) -> EquipmentRows:
    verb, *words = action.words[: -1 if action.opens_dispatch else None] or [""]
    section = ""
    if words[-2:-1] == ["SECTION"] and words[-4:-3] == ["BUS"]:
        *words, _, section = words
    match words if verb in _LOSS else []:
        case ["BUS", bus]:
            return EquipmentRows(buses=tuple(equipment.sections(bus, section)))
        case ["LOAD", "FROM" | "AT", "BUS", bus]:
            return equipment.load(bus, section=section)
        case ["LOAD", load_id, "FROM" | "AT", "BUS", bus] if load_id and not section:
            return equipment.load(bus, load_id)
        case ["MACHINE" | "UNIT", machine_id, "FROM" | "AT", "BUS", bus]:
            return equipment.unit(bus, machine_id)
        case ["LINE" | "BRANCH", "FROM", *route]:
            return branch_on(route, equipment)
        case ["THREEWINDING", "AT", *route] if len((found := _buses_and_circuit(route))[0]) == 3:
            return equipment.winding(*found)
        case ["TWOTERMDC" | "VSCDC" | "DCLINE", name]:
            return equipment.link(name)
        case [name] | ["LINE" | "BRANCH", name]:
            return equipment.named_line(name)
    raise not_modelled(f'"{action.text}"')


def branch_on(route: list[str], equipment: Equipment) -> EquipmentRows:
    """`route` is `[BUS] i TO [BUS] j [TO [BUS] k] [CIRCUIT id]`."""
    buses, circuit = _buses_and_circuit(route)
    return equipment.transformer(buses, circuit) if len(buses) == 3 else equipment.line(buses[0], buses[1], circuit)


def _buses_and_circuit(route: list[str]) -> tuple[list[str], str]:
    has_circuit = len(route) > 2 and route[-2] in _CIRCUIT
    words = [word for word in (route[:-2] if has_circuit else route) if word != "BUS"]
    if len(words) not in (3, 5) or set(words[1::2]) != {"TO"}:
        raise ActionError(f'"{" ".join(route)}" names no branch. Write it as FROM BUS 1 TO BUS 2 CIRCUIT 1.')
    return words[::2], (route[-1] if has_circuit else "") or "1"
