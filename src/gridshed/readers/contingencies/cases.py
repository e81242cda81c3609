"""The cases of a contingency file, and their collection one action at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from gridshed.errors import InputError, listing
from gridshed.grid.network import EquipmentRows

DISPATCH_NOTE = "The list's own shares of make-up power are not followed, since --redispatch says which units act"


@dataclass(frozen=True)
class Contingency:
    """One case. Each of `faults` is a sentence about an action that `rows` leaves out."""

    label: str
    place: str
    rows: EquipmentRows
    faults: tuple[str, ...] = ()


@dataclass(frozen=True)
class ContingencyList:
    cases: tuple[Contingency, ...]
    warnings: tuple[str, ...] = ()


class ActionError(Exception):
    """An action that cannot be applied to the grid. The text says why and what to do, but not where."""


def not_modelled(action: str) -> ActionError:
    return ActionError(
        f"{action} is not modelled. Remove it, or put the loss of a line, unit, load, bus or link in its place."
    )


@dataclass
class Draft:
    """A case while it is being read."""

    file: str
    line: int
    label: str
    rows: EquipmentRows = field(default_factory=EquipmentRows)
    faults: list[str] = field(default_factory=list)

    @contextmanager
    def action(self, line: int, file: str = "") -> Iterator[None]:
        """An `ActionError` in the block becomes a fault of the case."""
        try:
            yield
        except ActionError as error:
            self.add_fault(line, error, file)

    def add_fault(self, line: int, error: ActionError, file: str = "") -> None:
        self.faults.append(f"{file or self.file}, line {line}, case {self.label}: {error}")

    def finished(self) -> Contingency:
        rows = self.rows
        if all_lost := {load.bus for load in rows.loads if not load.id}:  # no load may count twice
            rows = replace(rows, loads=tuple(load for load in rows.loads if not (load.id and load.bus in all_lost)))
        return Contingency(self.label, f"{self.file}, line {self.line}", rows, tuple(dict.fromkeys(self.faults)))


class Drafts:
    """The cases of one file, in its order."""

    def __init__(self, file: str, warnings: list[str]) -> None:
        self.file, self.warnings = file, warnings
        self._cases: list[Draft] = []
        self._notes: dict[str, dict[object, None]] = {}

    def begin(self, line: int, label: str, file: str = "") -> Draft:
        """`file` is one that the list includes."""
        self._cases.append(Draft(file or self.file, line, label))
        return self._cases[-1]

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.file}, line {line}: {message}")

    def note(self, message: str, item: object) -> None:
        """One warning for all the items given with the same message."""
        self._notes.setdefault(message, {})[item] = None

    def finished(self) -> ContingencyList:
        if not self._cases:
            raise InputError(f"{self.file} gives no contingency to run. Add one, or give another file.", *self._said())
        taken, counts = {case.label for case in self._cases}, dict[str, int]()
        for case in self._cases:
            label = case.label
            counts[label] = counts.get(label, 0) + 1
            if counts[label] > 1:
                while f"{label} ({counts[label]})" in taken:
                    counts[label] += 1
                case.label = f"{label} ({counts[label]})"
                self.note("Labels that repeat are numbered", f"{case.label} on line {case.line}")
            if not (case.rows or case.faults):
                self.note("These cases take nothing out", case.label)
        return ContingencyList(tuple(case.finished() for case in self._cases), self._said())

    def _said(self) -> tuple[str, ...]:
        notes = (f"{self.file}: {message}: {listing(items)}." for message, items in self._notes.items())
        return (*dict.fromkeys(self.warnings), *notes)
