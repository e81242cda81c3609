"""The contingencies of a PowerWorld auxiliary file."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, Draft, Drafts, not_modelled
from gridshed.readers.contingencies.equipment import Equipment, plain
from gridshed.readers.powerworld.records import Record, records, split, unquoted

_WORD = re.compile(r"'(.*?)'(?=\s|$)|(\S+)")
_BLOCKS = ("contingencyblock", "ctgblock")
_SCHEMES = ("remedialaction", "globalcontingencyactions")


class _Action(NamedTuple):
    line: int
    text: str
    criteria: str = ""
    status: str = ""

    @property
    def words(self) -> list[str]:
        return [(quoted or bare).strip().upper() for quoted, bare in _WORD.findall(self.text)]


class _Case:
    def __init__(self, line: int, label: str) -> None:
        self.line, self.label, self.is_skipped, self.has_subdata = line, label, False, False
        self.actions: list[_Action] = []


def read(text: str, drafts: Drafts, equipment: Equipment) -> None:
    cases: list[_Case] = []
    latest: dict[str, _Case] = {}
    blocks: dict[str, list[_Action]] = defaultdict(list)
    for record in records(text, drafts.file):
        kind = record.kind.removesuffix("element")
        if kind == "contingency":
            label = record.text("CTGLabel Contingency Name Label")
            if not label:
                raise record.error("this row names no contingency. Give it a Name or CTGLabel.")
            # Rows of one label describe one case, but a second full list of actions is kept as a case of its own.
            is_full_list = "ctgelement" in record.subdata
            if label not in latest or (is_full_list and latest[label].has_subdata):
                cases.append(_Case(record.line, label))
                latest[label] = cases[-1]
            case = latest[label]
            case.has_subdata |= is_full_list
            case.is_skipped = record.flag("Skip CTGSkip", case.is_skipped)
            case.actions += _actions(record)
        elif kind in _BLOCKS:
            blocks[plain(record.text("ContingencyBlock CTGBlockName CTGLabel Name"))] += _actions(record)
        elif kind in _SCHEMES and (kind != record.kind or any(record.subdata.values())):
            drafts.note("Remedial schemes that stand outside the cases are not applied", record.place)
        elif kind == "script":
            drafts.note("SCRIPT blocks are not run", record.place)
    for case in cases:
        if case.is_skipped:
            drafts.note("These cases are marked to be skipped, and are left out", case.label)
        else:
            _apply(case.actions, drafts.begin(case.line, case.label), equipment, blocks, set())


def _actions(record: Record) -> Iterator[_Action]:
    if record.kind.endswith("element"):
        text = record.text("ObjectAction") or f"{record.text('Object')} {record.text('Action')}".strip()
        if not text:
            raise record.error("this row has no action. Export it with the fields Object and Action.")
        yield _Action(
            record.line, text, record.text("Criteria FilterName"), record.text("CriteriaStatus ActionStatus Status")
        )
    for number, line in (*record.subdata.get("ctgelement", ()), *record.subdata.get("ctgelementappend", ())):
        if values := split(line):
            is_quoted = values[0].startswith('"')
            yield _Action(number, *(map(unquoted, values[:3]) if is_quoted else [" ".join(values)]))


def _apply(
    actions: list[_Action], case: Draft, equipment: Equipment, blocks: dict[str, list[_Action]], used: set[str]
) -> None:
    """A file may give each action twice, as a row and as subdata. `used` names the blocks already applied."""
    distinct = {(tuple(each.words), each.criteria, each.status.upper() or "CHECK"): each for each in actions}
    for (words, criteria, status), action in distinct.items():
        if status == "NEVER":
            continue
        with case.action(action.line):
            if status != "ALWAYS" and (criteria or status not in ("CHECK", "TOPOLOGYCHECK", "POSTCHECK")):
                raise ActionError(
                    f'"{action.text}" depends on {criteria or status}, and remedial schemes are not modelled. '
                    "Set its status to ALWAYS or NEVER."
                )
            if words[:1] != ("CONTINGENCYBLOCK",):
                case.rows |= _lost_by(action, equipment)
            elif (name := plain(" ".join(words[1:]))) not in blocks:
                raise ActionError(f"the file has no contingency block {name}. Add it, or write its actions out.")
            elif name not in used:
                used.add(name)
                _apply(blocks[name], case, equipment, blocks, used)


def _lost_by(action: _Action, equipment: Equipment) -> EquipmentRows:
    match action.words:
        case ["BRANCH", start, end, circuit, "OPEN"]:
            return equipment.line(start, end, circuit)
        case ["BRANCH", name, "OPEN"]:
            return equipment.named_line(name)
        case ["3WXFORMER", first, second, third, circuit, "OPEN"]:
            return equipment.transformer((first, second, third), circuit)
        case ["GEN", bus, machine_id, "OPEN"]:
            return equipment.unit(bus, machine_id)
        case ["LOAD", bus, *load_id, "OPEN"] if len(load_id) <= 1:
            return equipment.load(bus, *load_id)
        case ["BUS", bus, "OPEN"]:
            return EquipmentRows(buses=tuple(equipment.sections(bus)))
        case ["SUBSTATION", name, "OPEN"]:
            return equipment.substation(name)
        case ["DCLINE", start, end, circuit, "OPEN"]:
            return equipment.link_between(start, end, circuit)
    raise not_modelled(f'"{action.text}"')
