"""What one line of a PSS/E contingency takes out."""

from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, not_modelled
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.contingencies.psse.statements import Statement
from gridshed.readers.psse.records import MOTOR, to_number

_LOSS = ("OPEN", "TRIP", "DISCONNECT", "REMOVE", "BLOCK")
_DECREASE = ("DECREASE", "REDUCE")
_CHANGE = ("SET", "CHANGE", "ALTER", "MODIFY", "INCREASE", "RAISE", "MOVE", *_DECREASE)
_CIRCUIT = ("CIRCUIT", "CKT", "CIRCUITS", "CIRCUT")
_REACTIVE = {"MVAR", "REACTIVE", "VSCHED", "SWSHUNT"}


def lost_by(action: Statement, equipment: Equipment, lost: EquipmentRows) -> EquipmentRows:
    """`lost` is what the case's earlier actions took out."""
    verb, *words = action.words[: -1 if action.opens_dispatch else None] or [""]
    text, section = f'"{action.text}"', ""
    if "SECTION" in words[2:-1] and words[(at := words.index("SECTION", 2)) - 2] == "BUS":
        section, words = words[at + 1], words[:at] + words[at + 2 :]
    buses = [words[at + 1] for at, word in enumerate(words[:-1]) if word == "BUS"]
    if verb in (*_LOSS, *_CHANGE, "ADD") and buses and {"SHUNT", *_REACTIVE}.intersection(action.bare):
        rows_at = [row for bus in buses for row in equipment.sections(bus)]
        if not {"MW", "SHUNT"} <= set(action.bare):
            return equipment.reactive_change(text, () if _REACTIVE.intersection(action.bare) else rows_at)
    elif verb in _LOSS:
        if (rows := _named(words, equipment, section, text)) is not None:
            return rows
    elif verb in ("CLOSE", "ADD"):
        if (rows := _named(words, equipment, section, text)) is not None and equipment.is_still_in(rows, lost):
            return EquipmentRows()
    elif verb in _CHANGE and len(words) > 3:
        *subject, way, amount, unit = words
        change = way, to_number(amount), unit
        if change[:2] == ("BY", 0):
            return EquipmentRows()
        is_zeroed = change[:2] == ("TO", 0) or (
            verb in _DECREASE and change in (("BY", 100, "PERCENT"), ("BY", 100, "%"))
        )
        match subject if is_zeroed else []:
            case ["BUS", bus, "LOAD"]:
                return equipment.load(bus, section=section)
            case ["LOAD", load_id, "AT", "BUS", bus] if load_id and not section:
                return equipment.load(bus, load_id)
    raise not_modelled(text)


def _named(words: list[str], equipment: Equipment, section: str, text: str) -> EquipmentRows | None:
    match words:
        case ["BUS", bus]:
            return EquipmentRows(buses=tuple(equipment.sections(bus, section)))
        case ["LOAD", "FROM" | "AT" | "TO", "BUS", bus]:
            return equipment.load(bus, section=section)
        case _ if section:
            return None
        case ["LOAD" | "INDUCMACHINE" as kind, load_id, "FROM" | "AT" | "TO", "BUS", bus] if load_id:
            return equipment.load(bus, MOTOR * (kind != "LOAD") + load_id)
        case ["MACHINE" | "UNIT", machine_id, "FROM" | "AT" | "TO", "BUS", bus]:
            return equipment.unit(bus, machine_id)
        case ["LINE" | "BRANCH" | "BREAKER" | "SWITCH" | "SWD", "FROM", *route]:
            return branch_on(route, equipment)
        case ["THREEWINDING", "AT", *route] if len((found := _buses_and_circuit(route))[0]) == 3:
            return equipment.winding(*found)
        case ["FACTS", name] if any(f" {name} (" in each.upper() for each in equipment.network.unread_reactive):
            return equipment.called(f"FACTS {name}") or equipment.reactive_change(text)
        case ["TWOTERMDC" | "VSCDC" | "MULTITERMDC" | "DCLINE" | "FACTS" as kind, name]:
            return equipment.called(f"{kind} {name}") or equipment.link(name)
        case [name] | ["LINE" | "BRANCH", name]:
            return equipment.named_line(name)
    return None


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
