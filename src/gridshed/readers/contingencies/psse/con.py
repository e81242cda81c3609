"""The blocks of a .con file: cases, automatic lists, and the branches that those skip."""

import math
from collections.abc import Iterator

from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import DISPATCH_NOTE, ActionError, Drafts
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.contingencies.psse.actions import branch_on, lost_by
from gridshed.readers.contingencies.psse.automatic import ORDERS, AutomaticLists
from gridshed.readers.contingencies.psse.statements import Statement
from gridshed.readers.contingencies.psse.subsystems import Subsystems
from gridshed.readers.psse.records import to_number

_SHARES = ("BUS", "SUBSYSTEM", "SYSTEM", "AREA", "ZONE", "OWNER", "PARTICIPATING", "DEFAULT")


def read(lines: Iterator[Statement], drafts: Drafts, equipment: Equipment, subsystems: Subsystems | None) -> None:
    lists, previous, is_unread = AutomaticLists(drafts, equipment, subsystems), None, False
    for head in lines:
        if previous and previous.words == ["END"] != head.words and previous.file == head.file:
            drafts.note("What follows an END of the file is read too", f"line {previous.line}")
        previous, follows_unread, is_unread = head, is_unread, False
        match head.words:
            case ["END"]:
                previous = None if follows_unread else head
            case ["CONTINGENCY", *_]:
                case = drafts.begin(head.line, _label(head), head.file)
                for action in _body(head, lines, drafts):
                    with case.action(action.line, action.file):
                        case.rows |= lost_by(action, equipment, case.rows)
                case.rows |= EquipmentRows(buses=equipment.enclosed_stars(case.rows.buses))
            case ["SKIP"] | ["SKIP", "BRANCH" | "LINE"]:
                for entry in _body(head, lines, drafts):
                    try:
                        lists.skipped.update(branch_on(entry.words[entry.words[0] == "FROM" :], equipment).lines)
                    except ActionError as error:
                        drafts.warnings.append(f"{entry.place}: nothing is skipped, as {error}")
            case ["CATEGORY", *_]:
                _pass_over(head, lines, "CATEGORY", ("VALUE",))
            case ["DEFAULT", "DISPATCH", *_]:
                _pass_dispatch(head, lines, drafts)
            case [order, *_] if order in ORDERS:
                is_unread = not lists.add(head)
                if head.opens_dispatch:
                    _pass_dispatch(head, lines, drafts)
            case _ if follows_unread:  # some of TARA's lists run on to an END, and this one is a fault already
                is_unread = True
            case _:
                remedy = "Put it between CONTINGENCY and END, or start the line with COM to make it a comment."
                raise head.error(f'"{head.text[:80]}" is outside any case. {remedy}')


def _label(head: Statement) -> str:
    """Without the categories, frequency and duration that may follow it."""
    label, rest = head.spelt[1:2], head.spelt[2:]
    if "CATEGORY" in head.bare[2:]:
        at = head.bare.index("CATEGORY", 2) - 2
        del rest[at : at + 2]
    are_figures = len(rest) == 2 and not any(math.isnan(to_number(word)) for word in rest)
    if are_figures and (not head.bare[1] or "." in "".join(rest)):  # a label with no quotes may be LINE 1 2
        rest = []
    return " ".join(label + rest) or f"line {head.line}"


def _body(head: Statement, lines: Iterator[Statement], drafts: Drafts) -> Iterator[Statement]:
    for each in lines:
        if each.words == ["END"]:
            return
        if each.words[0] in ("CONTINGENCY", *ORDERS):
            raise head.error(f'"{head.text}" has no END before line {each.line}. Add one.')
        yield each
        if each.opens_dispatch:
            _pass_dispatch(each, lines, drafts)
    raise head.error(f'"{head.text}" has no END. Add one, or copy the file again if it is cut short.')


def _pass_dispatch(head: Statement, lines: Iterator[Statement], drafts: Drafts) -> None:
    _pass_over(head, lines, "DISPATCH", _SHARES)
    drafts.note(DISPATCH_NOTE, f"line {head.line}")


def _pass_over(head: Statement, lines: Iterator[Statement], block: str, keywords: tuple[str, ...]) -> None:
    """Any other keyword in the block means that its END is missing, and that an action would be lost in it."""
    for each in lines:
        if each.words == ["END"]:
            return
        if each.words[0] not in keywords:
            raise head.error(f"the {block} block has no END before line {each.line}. Add one.")
    raise head.error(f"the {block} block has no END. Add one.")
