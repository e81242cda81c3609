"""Sets of lost equipment as a PSS/E contingency list."""

from collections.abc import Iterator, Sequence

from gridshed.grid.network import EquipmentRows, LostLoad, Network
from gridshed.readers.contingencies.equipment import Equipment

LONGEST_LABEL = 32


def con_text(network: Network, cases: Sequence[tuple[str, EquipmentRows]]) -> str:
    """A .con file of the labelled sets. A label that has to be changed is kept whole in a comment above its case."""
    equipment, lines, taken = Equipment(network), [], set[str]()
    for number, (label, rows) in enumerate(cases, 1):
        fitted = _fitted(label, number, taken)
        taken.add(fitted.upper())
        if fitted != label and label.strip():
            lines.append(f"COM {' '.join(label.split())}")
        lines += [f"CONTINGENCY {_quoted(fitted)}", *(f" {action}" for action in _actions(equipment, rows)), "END"]
    return "\n".join([*lines, "END", ""])


def _fitted(label: str, number: int, taken: set[str]) -> str:
    whole = " ".join(label.replace('"', "'").split()) or f"CASE {number}"
    fitted = whole
    while len(fitted) > LONGEST_LABEL or fitted.upper() in taken:
        fitted = f"{whole[: LONGEST_LABEL - len(str(number)) - 1]}~{number}"
        number += 1
    return fitted


def _quoted(text: str) -> str:
    text = " ".join(text.replace('"', "'").split())
    return f'"{text}"' if "'" in text else f"'{text}'"


def _id(text: str) -> str:
    return text if text.isascii() and text.isalnum() and len(text) <= 2 else _quoted(text)


def _actions(equipment: Equipment, rows: EquipmentRows) -> Iterator[str]:
    yield from dict.fromkeys(_opening(equipment, row, set(rows.lines)) for row in rows.lines)
    for row in rows.units:
        yield f"REMOVE MACHINE {_id(equipment.machines.ids[row])} FROM BUS {equipment.machines.sites[row][0]}"
    for row in rows.links:
        kind = "VSCDC" if equipment.network.links.min_mw[row] < 0 else "TWOTERMDC"
        yield f"BLOCK {kind} {_quoted(equipment.links.ids[row])}"
    for load in rows.loads:
        yield _tripping(equipment, load)
    implied = equipment.enclosed_stars(rows.buses)
    yield from dict.fromkeys(
        f"DISCONNECT {_bus(equipment, row, rows.buses)}" for row in rows.buses if row not in implied
    )


def _opening(equipment: Equipment, row: int, lost: set[int]) -> str:
    lines, listed = equipment.network.branches, equipment.listed
    start, index = listed[lines.from_bus[row]], equipment.transformer_of.get(row)
    if index is not None:
        windings, circuit = equipment.windings[index], _id(equipment.transformers.ids[index])
        buses = [listed[bus] for bus in lines.from_bus[windings]]
        if lost.issuperset(windings):
            return f"OPEN BRANCH FROM BUS {' TO BUS '.join(map(str, buses))} CIRCUIT {circuit}"
        if buses.count(start) == 1:
            buses.sort(key=lambda bus: bus != start)
            return f"OPEN THREEWINDING AT BUS {' TO BUS '.join(map(str, buses))} CIRCUIT {circuit}"
    return f"OPEN BRANCH FROM BUS {start} TO BUS {listed[lines.to_bus[row]]} CIRCUIT {_id(equipment.circuits.ids[row])}"


def _tripping(equipment: Equipment, load: LostLoad) -> str:
    if not load.id:
        return f"REMOVE LOAD FROM {_bus(equipment, load.bus, (load.bus,))}"
    return f"REMOVE LOAD {_id(load.id)} FROM BUS {equipment.listed[equipment.network.buses.number[load.bus]]}"


def _bus(equipment: Equipment, row: int, lost: tuple[int, ...]) -> str:
    """A bus that open switches divide has a section's number, unless all its sections are lost."""
    number = equipment.listed[equipment.network.buses.number[row]]
    parts = equipment.parts[number]
    return f"BUS {number}" if set(parts) <= set(lost) else f"BUS {number} SECTION {parts.index(row) + 1}"
