"""The contingencies of a PowerWorld auxiliary file."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from gridshed.readers.contingencies.cases import DISPATCH_NOTE, ActionError, Draft, Drafts
from gridshed.readers.contingencies.equipment import Equipment, plain
from gridshed.readers.contingencies.powerworld_actions import lost_by
from gridshed.readers.powerworld.records import Record, records, split, unquoted, words_of
from gridshed.readers.powerworld.scripts import altering_commands
from gridshed.readers.psse.records import to_number

_KINDS = {
    "contingency": "case",
    **dict.fromkeys(("ctgelementblock", "contingencyblock", "ctgblock"), "CONTINGENCYBLOCK"),
    **dict.fromkeys(("remedialaction", "globalcontingencyactions", "postpowerflowactions"), "scheme"),
    "injectiongroup": "INJECTIONGROUP",
    "interface": "INTERFACE",
}
"""What holds actions, or equipment that an action may open. Each may also come as rows of a kind ending in Element."""
_NAMES = "CTGLabel Contingency ContingencyBlock CTGBlockName RemedialAction InjGrpName IntName InterfaceName Name Label"
_UNCONDITIONAL = ("CHECK", "TOPOLOGYCHECK", "POSTCHECK")


class _Action(NamedTuple):
    line: int
    text: str
    criteria: str = ""
    status: str = ""


@dataclass
class _Holder:
    line: int
    label: str
    is_skipped: bool = False
    actions: list[_Action] = field(default_factory=list)


Holders = dict[str, dict[str, _Holder]]


def read(text: str, drafts: Drafts, equipment: Equipment) -> None:
    holders: Holders = defaultdict(dict)
    for record in records(text, drafts.file):
        if kind := _KINDS.get(record.kind.removesuffix("element")):
            label = record.text(_NAMES) or " ".join(words_of(record.text("ObjectID"))[1:2])
            if not label and kind == "case":
                raise record.error("this row names no contingency. Give it a Name or CTGLabel.")
            label = label or record.kind.removesuffix("element")
            holder = holders[kind].setdefault(label if kind == "case" else plain(label), _Holder(record.line, label))
            holder.is_skipped = record.flag("Skip CTGSkip", holder.is_skipped)
            before = _distinct(holder.actions)
            if "ctgelement" in record.subdata:
                holder.actions = []
            holder.actions += _actions(record, drafts)
            if before.keys() - _distinct(holder.actions).keys():
                drafts.note("CTGElement subdata replaces the actions that these had before it", label)
        elif record.kind == "partpoint":  # groups that get members this way are not whole without them
            holders["unread"]["INJECTIONGROUP"] = _Holder(record.line, record.kind)
        elif record.kind == "script":
            for command in altering_commands(record, is_first=not holders):
                error = ActionError("scripts are not run, and this may change the cases. Run it, and export again.")
                drafts.begin(record.line, command).add_fault(record.line, error)
    for case in holders["case"].values():
        if case.is_skipped:
            drafts.note("These cases are marked to be skipped, and are left out", case.label)
        else:
            _apply(case.actions, drafts.begin(case.line, case.label), equipment, holders, set())
    for scheme in holders["scheme"].values():
        if not scheme.is_skipped and any(action.status.upper() != "NEVER" for action in scheme.actions):
            error = ActionError("a remedial scheme may act in any case, and is not modelled. Set its Skip to YES.")
            drafts.begin(scheme.line, scheme.label).add_fault(scheme.line, error)


def _actions(record: Record, drafts: Drafts) -> Iterator[_Action]:
    if record.kind == "interfaceelement":
        yield _Action(record.line, f"{record.text('Element Object') or record.kind} OPEN")
    elif record.kind.endswith("element"):
        text = record.text("ObjectAction") or f"{record.text('Object')} {record.text('Action')}".strip()
        if not (text := text or record.text("WhoAmI:1")):
            raise record.error("this row has no action. Export it with the fields Object and Action.")
        yield _Action(
            record.line, text, record.text("Criteria FilterName"), record.text("CriteriaStatus ActionStatus Status")
        )
    for kind, lines in record.subdata.items():
        rows = ((number, values) for number, line in lines if (values := split(line)))
        for number, values in rows:
            texts = [unquoted(value) for value in values]
            if kind == "interfaceelement":
                yield _Action(number, f"{texts[0]} OPEN")
            elif kind == "partpoint" and texts[0].upper() != "BUS":
                yield _Action(number, " ".join([texts[0], *(f"'{each}'" for each in texts[1:3] if each), "OPEN"]))
            elif kind not in ("ctgelement", "ctgelementappend"):
                continue
            elif texts[0].upper() == "COMPENSATION":
                # Anything but a bus and its share means that the END is missing, and that an action would be lost.
                end = next((each for _, each in rows if len(each) != 2 or math.isnan(to_number(each[1]))), [""])
                if unquoted(end[0]).upper() != "END":
                    raise drafts.error(number, "this COMPENSATION has no END after its shares. Add one.")
                drafts.note(DISPATCH_NOTE, f"line {number}")
            else:
                yield _Action(number, *(texts[:3] if values[0].startswith('"') else [" ".join(values)]))


def _distinct(actions: list[_Action]) -> dict[tuple[tuple[str, ...], str, str], _Action]:
    """A file may give each action twice, as a row and as subdata."""
    return {
        (tuple(words_of(each.text.upper())), each.criteria, each.status.upper() or "CHECK"): each for each in actions
    }


def _apply(actions: list[_Action], case: Draft, equipment: Equipment, holders: Holders, used: set[int]) -> None:
    """`used` holds the ids of the blocks, groups and interfaces that are already applied."""
    for (words, criteria, status), action in _distinct(actions).items():
        if status == "NEVER":
            continue
        with case.action(action.line):
            if status != "ALWAYS" and (criteria or status not in _UNCONDITIONAL):
                raise ActionError(
                    f'"{action.text}" depends on {criteria or status}, and remedial schemes are not modelled. '
                    "Set its status to ALWAYS or NEVER."
                )
            match words:
                case ["CONTINGENCYBLOCK" as kind, *name] | ["INJECTIONGROUP" | "INTERFACE" as kind, *name, "OPEN"]:
                    holder = holders[kind].get(plain(" ".join(name)))
                    if holder is None or kind in holders["unread"]:
                        raise ActionError(
                            f"the file has no subdata for {kind} {' '.join(name)}. Add it, or write its actions out."
                        )
                    if id(holder) not in used:
                        used.add(id(holder))
                        _apply(holder.actions, case, equipment, holders, used)
                case _:
                    case.rows |= lost_by(action.text, equipment, case.rows)
