"""The blocks of a .con file: cases, automatic lists, and the branches that those skip."""

from collections.abc import Iterator

from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, Drafts
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.contingencies.psse.actions import branch_on, lost_by
from gridshed.readers.contingencies.psse.automatic import AutomaticLists
from gridshed.readers.contingencies.psse.statements import Statement, statements
from gridshed.readers.contingencies.psse.subsystems import Subsystems

Block = tuple[Statement, list[Statement]]
_AUTOMATIC = ("SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL")
_NAMING = ("BUSNUMBERS", "BUSNAMES", "BRANCHNAMES")  # each action shows for itself which is meant
_DISPATCH_NOTE = "DISPATCH blocks are not followed, since --redispatch says which units make up a loss"


def read(text: str, drafts: Drafts, equipment: Equipment, subsystems: Subsystems | None) -> None:
    blocks = list(_blocks(statements(text, drafts.file), drafts))
    skips = [entry for head, body in blocks if head.words[0] == "SKIP" for entry in body]
    lists = AutomaticLists(drafts, equipment, subsystems, _skipped(skips, drafts, equipment))
    for head, body in blocks:
        if head.words[0] in _AUTOMATIC:
            lists.add(head)
        elif head.words[0] == "CONTINGENCY":
            case = drafts.begin(head.line, " ".join(head.spelt[1:]) or f"line {head.line}")
            for action in body:
                with case.action(action.line):
                    case.rows |= lost_by(action, equipment)
            if case.rows.buses:
                case.rows |= EquipmentRows(buses=equipment.enclosed_stars(case.rows.buses))


def _blocks(lines: Iterator[Statement], drafts: Drafts) -> Iterator[Block]:
    last_end = 0
    for head in lines:
        if head.words == ["END"]:
            last_end = last_end or head.line
            continue
        if last_end:
            drafts.note("What follows an END of the file is read too", f"line {last_end}")
            last_end = 0
        if head.words[0] == "CONTINGENCY" or head.words == ["SKIP"]:
            yield head, _body(head, lines, drafts)
        elif head.words[:2] == ["DEFAULT", "DISPATCH"]:
            _pass_dispatch(head, lines, drafts)
        elif head.words[0] in _AUTOMATIC:
            yield head, []
            if head.opens_dispatch:
                _pass_dispatch(head, lines, drafts)
        elif head.text.upper() not in _NAMING:
            remedy = "Put it between CONTINGENCY and END, or start the line with COM to make it a comment."
            raise drafts.error(head.line, f'"{head.text[:80]}" is outside any case. {remedy}')


def _body(head: Statement, lines: Iterator[Statement], drafts: Drafts) -> list[Statement]:
    body: list[Statement] = []
    for each in lines:
        if each.words == ["END"]:
            return body
        if each.words[0] == "CONTINGENCY":
            raise drafts.error(head.line, f'"{head.text}" has no END before line {each.line}. Add one.')
        body.append(each)
        if each.opens_dispatch:
            _pass_dispatch(each, lines, drafts)
    raise drafts.error(head.line, f'"{head.text}" has no END. Add one, or copy the file again if it is cut short.')


def _pass_dispatch(head: Statement, lines: Iterator[Statement], drafts: Drafts) -> None:
    """Anything but shares in the block means that its END is missing, and that an action would be lost in it."""
    for each in lines:
        if each.words == ["END"]:
            drafts.note(_DISPATCH_NOTE, f"line {head.line}")
            return
        if each.words[0] not in ("BUS", "SUBSYSTEM", "SYSTEM", "AREA", "ZONE", "OWNER", "PARTICIPATING", "DEFAULT"):
            raise drafts.error(head.line, f"the DISPATCH block has no END before line {each.line}. Add one.")
    raise drafts.error(head.line, "the DISPATCH block has no END. Add one.")


def _skipped(entries: list[Statement], drafts: Drafts, equipment: Equipment) -> set[int]:
    rows: set[int] = set()
    for entry in entries:
        try:
            rows.update(branch_on(entry.words[entry.words[0] == "FROM" :], equipment).lines)
        except ActionError as error:
            drafts.warnings.append(f"{drafts.file}, line {entry.line}: nothing is skipped, as {error}")
    return rows
