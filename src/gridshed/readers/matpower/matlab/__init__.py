"""Evaluates the small part of MATLAB that case files use. Nothing in a file is ever executed."""

from collections.abc import Sequence
from typing import Any

from gridshed.errors import InputError
from gridshed.readers.matpower.matlab.interpreter import Interpreter
from gridshed.readers.matpower.matlab.lexer import MatlabError, tokenize
from gridshed.readers.matpower.matlab.parser import Parser

_VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch")


def evaluate_case(text: str, name: str) -> tuple[dict[str, Any], dict[str, Sequence[int]]]:
    """The case's fields, and for those written as plain matrices the source line of each row."""
    interpreter = Interpreter()
    try:
        outputs, statements = Parser(tokenize(text)).file()
        interpreter.run(statements)
    except MatlabError as error:
        raise InputError(f"{name}, line {error.line}: {error}") from None
    except RecursionError:
        raise InputError(f"{name} nests its expressions too deeply. Write the values out.") from None
    case = _case_among(interpreter.variables, outputs, name)
    return case, {field: interpreter.row_lines(value) for field, value in case.items()}


def _case_among(variables: dict[str, Any], outputs: list[str], name: str) -> dict[str, Any]:
    structs = [key for key, value in variables.items() if isinstance(value, dict) and "bus" in value]
    if not outputs:
        outputs = structs or [key for key in _VERSION_1_OUTPUTS if "bus" in variables]
        if len(structs) > 1:
            raise InputError(f"{name} builds several cases ({', '.join(structs)}). Keep one in the file.")
    if len(outputs) == 1 and isinstance(variables.get(outputs[0]), dict):
        return dict(variables[outputs[0]])
    if len(outputs) >= len(_VERSION_1_OUTPUTS):
        pairs = zip(_VERSION_1_OUTPUTS, outputs, strict=False)
        return {field: variables[output] for field, output in pairs if output in variables} | {"version": "1"}
    raise InputError(f"{name} holds no MATPOWER case. It should return a struct with bus, gen and branch.")
