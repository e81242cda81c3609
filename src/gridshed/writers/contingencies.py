"""Sets of lost equipment as a PSS/E contingency list."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from gridshed.errors import listing
from gridshed.grid.network import EquipmentRows, LostLoad, Network
from gridshed.readers.contingencies.equipment import Equipment, Ids
from gridshed.readers.psse.records import MOTOR

LONGEST_LABEL = MOST_ACTIONS = 32
_MOST_BUS = 999_997
_DEVICES = ("TWOTERMDC", "VSCDC", "MULTITERMDC", "FACTS")
_UNNUMBERED = ("xiidm", "cgmes", "ucte", "pypsa")  # formats whose buses gridshed numbers


def con_text(network: Network, cases: Sequence[tuple[str, EquipmentRows]], warnings: list[str] | None = None) -> str:
    """A .con file of the labelled sets. A label that has to be changed is kept whole in a comment above its case.

    gridshed reads it back to the same sets. `warnings` gains what PSS/E may not.
    """
    equipment, lines, taken, doubts = Equipment(network), [], set[str](), defaultdict(list)
    for number, (label, rows) in enumerate(cases, 1):
        fitted = _fitted(label, number, taken)
        taken.add(fitted.upper())
        if fitted != label and label.strip():
            lines.append(f"COM {' '.join(label.split())}")
        case = _Case(equipment, rows)
        lines += [f"CONTINGENCY {_quoted(fitted)}", *(f" {action}" for action in case.actions), "END"]
        for doubt in sorted(case.doubts):
            doubts[doubt].append(fitted)
    if warnings is not None:
        warnings += [
            f"--con: PSS/E may not resolve {listing(labels)}, since {doubt}." for doubt, labels in doubts.items()
        ]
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


class _Case:
    """The actions of one set, and the reasons that PSS/E may not resolve them."""

    def __init__(self, equipment: Equipment, rows: EquipmentRows) -> None:
        self._equipment, self._network, self._rows = equipment, equipment.network, rows
        self.doubts: set[str] = set()
        self.actions = list(dict.fromkeys(self._each_action()))
        self._doubt(not 0 < len(self.actions) <= MOST_ACTIONS, f"a case must have 1 to {MOST_ACTIONS} actions")
        self._doubt(self._network.format in _UNNUMBERED, "the bus numbers are gridshed's own")

    def _doubt(self, holds: object, reason: str) -> None:
        if holds:
            self.doubts.add(reason)

    def _each_action(self) -> Iterator[str]:
        equipment, rows = self._equipment, self._rows
        yield from map(self._opening, rows.lines)
        for row in rows.units:
            bus = self._number(self._network.generators.bus[row])
            yield f"REMOVE MACHINE {self._id(equipment.machines, row)} FROM BUS {bus}"
        yield from map(self._blocking, rows.links)
        yield from map(self._tripping, rows.loads)
        implied = equipment.enclosed_stars(rows.buses)
        yield from (f"DISCONNECT {self._bus(row, rows.buses)}" for row in rows.buses if row not in implied)

    def _id(self, ids: Ids, row: int) -> str:
        self._doubt(ids.is_counted(row), "the grid gives no ids, so they are counted from 1 in its order")
        return self._short(ids.ids[row])

    def _short(self, text: str) -> str:
        self._doubt(len(text) > 2, "an id is longer than two characters, or repeats at the same buses")
        return text if text.isascii() and text.isalnum() and len(text) <= 2 else _quoted(text)

    def _number(self, bus: int) -> int:
        equipment = self._equipment
        self._doubt(equipment.row_of[bus] in equipment.stars, "it gives the star point of a transformer no number")
        self._doubt(not 0 < equipment.listed[bus] <= _MOST_BUS, f"a bus number is not from 1 to {_MOST_BUS:,}")
        return equipment.listed[bus]

    def _opening(self, row: int) -> str:
        equipment, lines = self._equipment, self._network.branches
        start, index = self._number(lines.from_bus[row]), equipment.transformer_of.get(row)
        if lines.model_id[row].startswith("FACTS "):
            return f"BLOCK FACTS {_quoted(lines.name[row])}"
        if index is not None:
            windings, circuit = equipment.windings[index], self._id(equipment.transformers, index)
            buses = [self._number(bus) for bus in lines.from_bus[windings]]
            if set(windings) <= set(self._rows.lines):
                return f"OPEN BRANCH FROM BUS {' TO BUS '.join(map(str, buses))} CIRCUIT {circuit}"
            if buses.count(start) == 1:
                buses.sort(key=lambda bus: bus != start)
                return f"OPEN THREEWINDING AT BUS {' TO BUS '.join(map(str, buses))} CIRCUIT {circuit}"
        end, circuit = self._number(lines.to_bus[row]), self._id(equipment.circuits, row)
        return f"OPEN BRANCH FROM BUS {start} TO BUS {end} CIRCUIT {circuit}"

    def _blocking(self, row: int) -> str:
        links = self._network.links
        kind, _, name = links.model_id[row].partition(" ")
        if (
            kind in _DEVICES
            and name
            and set(self._equipment.called(links.model_id[row]).links) <= set(self._rows.links)
        ):
            return f"BLOCK {kind} {_quoted(name)}"
        self._doubt(True, "it blocks only a whole dc line, by its name in a PSS/E case")
        return f"BLOCK {'VSCDC' if links.min_mw[row] < 0 else 'TWOTERMDC'} {_quoted(self._equipment.links.ids[row])}"

    def _tripping(self, load: LostLoad) -> str:
        if not load.id:
            return f"SET {self._bus(load.bus, (load.bus,))} LOAD TO 0 MW"
        kind, load_id = "INDUCMACHINE" if load.id.startswith(MOTOR) else "LOAD", load.id.removeprefix(MOTOR)
        return f"REMOVE {kind} {self._short(load_id)} FROM BUS {self._number(self._network.buses.number[load.bus])}"

    def _bus(self, row: int, lost: tuple[int, ...]) -> str:
        """A bus that open switches divide has a section's number, unless all its sections are lost."""
        number = self._number(self._network.buses.number[row])
        parts = self._equipment.parts[number]
        if set(parts) <= set(lost):
            return f"BUS {number}"
        self._doubt(True, "it has no word for one section of a bus")
        return f"BUS {number} SECTION {parts.index(row) + 1}"
