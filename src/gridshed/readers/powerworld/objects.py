"""The objects of an auxiliary file. Several blocks may each give some fields of one, and the later block wins."""

import math
from collections import defaultdict

from gridshed.errors import listing
from gridshed.readers.powerworld.records import Record, records, words_of
from gridshed.readers.powerworld.scripts import altering_commands
from gridshed.readers.psse.records import to_number
from gridshed.readers.raw_input.source import Source

FROM, TO, CIRCUIT = "BusNumFrom BusNum", "BusNumTo BusNum:1", "Circuit LineCircuit"
SIDES = "BusNumPri BusNum3W", "BusNumSec BusNum3W:1", "BusNumTer BusNum3W:2"
LABELS = "AllLabels LabelsAll"
_AT = "BusNum BusNameNomkV BusName_NomVolt"
_ENDS = f"{FROM} BusNameNomkVFrom BusName_NomVolt", f"{TO} BusNameNomkVTo BusName_NomVolt:1"
_KEYS = {
    "bus": (("Number BusNum NameNomkV BusName_NomVolt",), ""),
    "substation": ((), "Number SubNum"),
    "load": ((_AT,), "ID LoadID"),
    "shunt": ((_AT,), "ID ShuntID"),
    "gen": ((_AT,), "ID GenID"),
    "branch": (_ENDS, CIRCUIT),
    "multisectionline": (_ENDS, CIRCUIT),
    "3wxformer": (SIDES, CIRCUIT),
}
"""The fields that identify an object: those of its buses, and that of its id."""
_SAME_KIND = {"transformer": "branch", "msline": "multisectionline"}
Key = tuple[tuple[int, ...], str]


class Objects:
    def __init__(self, source: Source) -> None:
        self._found: dict[str, dict[object, Record]] = defaultdict(dict)
        self._labels: dict[tuple[str, str], Key] = {}
        for count, record in enumerate(records(source.text(), source.name)):
            kind = record.kind.removeprefix("removed")
            kind = _SAME_KIND.get(kind, kind)
            if kind == "script":
                for command in altering_commands(record, is_first=not self._found["bus"]):
                    raise record.error(
                        f"scripts are not run, and {command} may change the case. Run it, and export again."
                    )
            elif kind not in _KEYS:
                self._found[record.kind][count] = record
            elif record.kind.startswith("removed"):
                self._found[kind].pop(self._key(kind, record), None)
            else:
                self._add(kind, record)

    def __getitem__(self, kind: str) -> list[Record]:
        return list(self._found[kind].values())

    def _add(self, kind: str, record: Record) -> None:
        key = self._key(kind, record)
        if earlier := self._found[kind].get(key):
            earlier.edit(record)
        elif record.may_create:
            self._found[kind][key] = record
        for label in filter(None, record.text(LABELS).upper().split(",")):
            self._labels[kind, label.strip()] = key

    def _key(self, kind: str, record: Record) -> Key:
        """The key's fields are put in the record as numbers, however it gives them."""
        bus_fields, id_field = _KEYS[kind]
        fields = [*bus_fields, *filter(None, [id_field])]
        given = [record.text(names) for names in fields]
        if record.text("Label") or not given[0]:
            given = [record.text("Label")] if record.text("Label") else words_of(record.text("ObjectID"))[1:]
            if len(given) == 1 and (kind, given[0].upper()) in self._labels:
                return self._labels[kind, given[0].upper()]
            if len(given) != len(fields) or record.text("Label"):
                raise record.error(
                    f"this row names no {kind} of the case. Give it {listing(names.split()[0] for names in fields)}."
                )
        buses = [self.bus_number(text, record) for text in given[: len(bus_fields)]]
        own_id = (given[-1].upper() or "1") if id_field else ""
        key = tuple(sorted(buses)), own_id  # either end of a branch may come first
        if key in self._found[kind]:
            record.drop(" ".join(fields))
        else:
            record.values.update(
                zip((names.split()[0].lower() for names in fields), [*map(str, buses), given[-1]], strict=False)
            )
        return key

    def bus_number(self, text: str, record: Record) -> int:
        """Of a bus given by number, by name and kV, or by label."""
        if to_number(text).is_integer() and abs(to_number(text)) < 1e15:
            return int(to_number(text))
        if ("bus", text.upper()) in self._labels:
            return self._labels["bus", text.upper()][0][0]
        name, _, kv = text.upper().rpartition("_")
        named = [bus for bus in self["bus"] if bus.text("Name BusName").upper() == name]
        found = [bus for bus in named if math.isclose(bus.number("NomkV BusNomVolt", 0), to_number(kv), abs_tol=0.051)]
        if len(found) != 1:
            raise record.error(f'"{text}" is no single bus of the case. Give its number.')
        return found[0].whole("Number")
