"""MATPOWER's change tables, which hold outage lists and load scenarios alike."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.errors import Faults, InputError
from gridshed.files import PathLike
from gridshed.readers.catalogue import change_table_file, names_change_table
from gridshed.readers.matpower.matlab.interpreter import Interpreter
from gridshed.readers.matpower.matlab.lexer import MatlabError, tokenize
from gridshed.readers.matpower.matlab.library import COLUMN_NUMBERS
from gridshed.readers.matpower.matlab.parser import Node, Parser
from gridshed.readers.matpower.matlab.values import wrap
from gridshed.readers.raw_input.text import read_text

CT_TBUS, CT_TGEN, CT_TBRCH, CT_TAREABUS, CT_TAREAGEN, CT_TAREABRCH = range(1, 7)
CT_TLOAD, CT_TAREALOAD, CT_TGENCOST, CT_TAREAGENCOST = range(7, 11)
CT_REP, CT_REL, CT_ADD = range(1, 4)
CT_LOAD_ALL_PQ, CT_LOAD_FIX_PQ, CT_LOAD_DIS_PQ, CT_LOAD_ALL_P, CT_LOAD_FIX_P, CT_LOAD_DIS_P = range(1, 7)
BUS_TYPE, PD, PG, GEN_STATUS, PMAX, BR_STATUS = 2, 3, 2, 8, 9, 11

# In the order of the outputs of MATPOWER's idx_ct.
_IDX_CT = {
    "CT_LABEL": 1, "CT_PROB": 2, "CT_TABLE": 3, "CT_TBUS": CT_TBUS, "CT_TGEN": CT_TGEN, "CT_TBRCH": CT_TBRCH,
    "CT_TAREABUS": CT_TAREABUS, "CT_TAREAGEN": CT_TAREAGEN, "CT_TAREABRCH": CT_TAREABRCH, "CT_ROW": 4, "CT_COL": 5,
    "CT_CHGTYPE": 6, "CT_REP": CT_REP, "CT_REL": CT_REL, "CT_ADD": CT_ADD, "CT_NEWVAL": 7, "CT_TLOAD": CT_TLOAD,
    "CT_TAREALOAD": CT_TAREALOAD, "CT_LOAD_ALL_PQ": CT_LOAD_ALL_PQ, "CT_LOAD_FIX_PQ": CT_LOAD_FIX_PQ,
    "CT_LOAD_DIS_PQ": CT_LOAD_DIS_PQ, "CT_LOAD_ALL_P": CT_LOAD_ALL_P, "CT_LOAD_FIX_P": CT_LOAD_FIX_P,
    "CT_LOAD_DIS_P": CT_LOAD_DIS_P, "CT_TGENCOST": CT_TGENCOST, "CT_TAREAGENCOST": CT_TAREAGENCOST,
    "CT_MODCOST_F": -1, "CT_MODCOST_X": -2,
}  # fmt: skip
_CONSTANTS = {name: number for names in (_IDX_CT, *COLUMN_NUMBERS.values()) for name, number in names.items()}
_DIGITS = {name: str(number) for name, number in _CONSTANTS.items() if number > 0}  # a sign could join two cells
_RUN_OF_ROWS = re.compile(r"(?:^[ \t]*[0-9].*\n)+", re.MULTILINE)
_NAME = re.compile(r"(?<![\w.])[A-Z]\w*")
_COLUMNS = ("label", "prob", "table", "row", "col", "type", "value")


@dataclass(frozen=True, eq=False)
class Changes:
    """One entry a row of the table. Rows that share a label are applied together, in order."""

    name: str
    label: Floats
    probability: Floats
    table: Ints  # CT_TBUS to CT_TAREAGENCOST
    row: Ints  # from 1, and 0 for all rows; in the area tables, an area's number
    column: Ints  # of that table, from 1; for loads, CT_LOAD_* or its negative
    kind: Ints  # CT_REP, CT_REL or CT_ADD
    value: Floats
    line: Ints  # in the file; 0 if the matrix is computed and not written out

    def __len__(self) -> int:
        return len(self.label)

    def place(self, index: int) -> str:
        return f"{self.name}, " + (f"line {self.line[index]}" if self.line[index] else f"change {index + 1}")

    def by_label(self) -> dict[str, list[int]]:
        """Each label as text, in the order of the file, with the indices of its rows."""
        indices: dict[float, list[int]] = {}
        for index, label in enumerate(self.label.tolist()):
            indices.setdefault(label, []).append(index)
        return {repr(label).removesuffix(".0"): rows for label, rows in indices.items()}


def is_change_table(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".m" or names_change_table(path)


def read_changes(path: PathLike) -> Changes:
    name = str(path)
    try:
        matrix, lines = _evaluated(read_text(change_table_file(path)), name)
    except MatlabError as error:
        raise InputError(f"{name}, line {error.line}: {error}") from None
    except RecursionError:
        raise InputError(f"{name} nests its expressions too deeply. Write the values out.") from None
    is_bad = ~(np.abs(matrix) < 2**53)
    is_bad[:, 2:6] |= matrix[:, 2:6] != np.round(matrix[:, 2:6])
    is_bad[:, 6] = np.isnan(matrix[:, 6])
    table, row, column, kind = np.where(is_bad, 1, matrix)[:, 2:6].T.astype(np.int64)
    is_bad[:, 2] |= (table < CT_TBUS) | (table > CT_TAREAGENCOST)
    is_bad[:, 3] |= row < 0
    is_bad[:, 5] |= (kind < CT_REP) | (kind > CT_ADD)
    changes = Changes(name, matrix[:, 0], matrix[:, 1], table, row, column, kind, matrix[:, 6], lines)
    faults = Faults()
    for index, at in np.argwhere(is_bad):
        faults.add(f"{changes.place(index)}: {_COLUMNS[at]} cannot be {matrix[index, at]:g}. See MATPOWER's idx_ct.")
    faults.raise_any()
    return changes


def _evaluated(text: str, name: str) -> tuple[Floats, Ints]:
    # With digits for its constants, a table is one token, and a year of rows is read in a moment.
    text = _RUN_OF_ROWS.sub(lambda rows: _NAME.sub(lambda word: _DIGITS.get(word[0], word[0]), rows[0]), text)
    outputs, statements = Parser(tokenize(text)).file()
    interpreter = Interpreter()
    variables = interpreter.variables
    variables |= {constant: wrap(float(number)) for constant, number in _CONSTANTS.items()}
    for statement in statements:
        if not (_calls_idx_ct(statement) or interpreter.run([statement])):
            break
        for constant, number in _CONSTANTS.items():
            if not np.array_equal(variables[constant], [[number]]):
                raise MatlabError(f"{constant} is MATPOWER's name for {number}. Use another name.", statement.line)
    results = outputs[:1] or [key for key, value in variables.items() if _is_table(value)]
    matrix = variables.get(results[0]) if len(results) == 1 else None
    if matrix is None or not _is_table(matrix):
        raise InputError(f"{name} holds no change table. It should return one matrix of {', '.join(_COLUMNS)}.")
    return matrix.astype(float), np.array(interpreter.row_lines(matrix) or [0] * len(matrix))


def _calls_idx_ct(statement: Node) -> bool:
    """With the outputs under their usual names, which are known already."""
    match statement.kind, statement.parts:
        case "assign", (Node("matrix", _, (targets,)), Node("name", _, ("idx_ct",))):
            return [target.parts[0] for target in targets] == list(_IDX_CT)[: len(targets)]
    return False


def _is_table(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.shape[1] == len(_COLUMNS) and len(value) > 0
