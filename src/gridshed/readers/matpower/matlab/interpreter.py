"""Gives a syntax tree its values. A statement is either carried out in full or refused."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridshed.readers.matpower.matlab import values
from gridshed.readers.matpower.matlab.lexer import MatlabError
from gridshed.readers.matpower.matlab.library import COLUMN_NUMBERS, FUNCTIONS, ONLY_PRINT
from gridshed.readers.matpower.matlab.parser import REMEDY, Node

# Bounds the time and memory that a short file can ask for.
MOST_CELLS_IN_ALL = 10 * values.MOST_CELLS


class Interpreter:
    """Values are never changed in place, so assignment needs no copy."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self._written_out: list[tuple[Any, Sequence[int]]] = []
        self._ends: list[int] = []
        self._cells_made = 0

    def row_lines(self, value: Any) -> Sequence[int]:
        return next((lines for written, lines in self._written_out if written is value), ())

    def run(self, statements: list[Node]) -> bool:
        """False once `return` has been met."""
        for statement in statements:
            try:
                with np.errstate(all="ignore"):
                    if not self._execute(statement):
                        return False
            except MatlabError as error:
                error.line = error.line or statement.line
                raise
            except (ValueError, TypeError, OverflowError):
                raise MatlabError("sizes or arguments do not fit here. Correct them.", statement.line) from None
        return True

    def _execute(self, statement: Node) -> bool:
        match statement.kind, statement.parts:
            case "return", _:
                return False
            case "if", (branches, otherwise):
                return self.run(next((body for test, body in branches if self._holds(test)), otherwise))
            case "assign", (Node("matrix", _, (targets,)), source):
                self._unpack(targets, source)
            case "assign", (target, source):
                deletes = target.kind == "index" and source.kind == "matrix" and not source.parts
                self._store(target, None if deletes else self._value(source))
            case "evaluate", (Node("name", _, ("define_constants",)),):
                for columns in COLUMN_NUMBERS.values():
                    self.variables |= {name: values.wrap(float(number)) for name, number in columns.items()}
            case "evaluate", (Node("name", _, (name,)),) if name in ONLY_PRINT:
                pass
            case "evaluate", (Node("index", _, (Node("name", _, (name,)), arguments)),) if name in ONLY_PRINT:
                for argument in arguments:
                    self._value(argument)
            case "evaluate", (Node("name" | "field" | "index") as expression,):
                self._value(expression)
            case _:
                raise MatlabError("this value is assigned to nothing. Check for a stray ] above, or remove it.")
        return True

    def _holds(self, test: Node) -> bool:
        outcome = values.numbers(self._value(test))
        if np.isnan(outcome).any():
            raise MatlabError("NaN is neither true nor false. Correct the condition.")
        return bool(outcome.size and outcome.all())

    def _unpack(self, targets: list[Node], source: Node) -> None:
        callee = source.parts[0] if source.kind == "index" and not source.parts[1] else source
        name = callee.parts[0] if callee.kind == "name" else None
        if name not in COLUMN_NUMBERS or name in self.variables or len(targets) > len(COLUMN_NUMBERS[name]):
            raise MatlabError(f"several outputs can come only from {', '.join(COLUMN_NUMBERS)}. {REMEDY}")
        for target, number in zip(targets, COLUMN_NUMBERS[name].values(), strict=False):
            self._store(target, values.wrap(float(number)))

    def _store(self, target: Node, value: Any) -> None:
        """A `value` of None deletes the indexed rows or columns."""
        match target.kind, target.parts:
            case "name", (name,):
                self.variables[name] = value
            case "field", (owner, name):
                struct = self._existing(owner, {})
                if not isinstance(struct, dict):
                    raise MatlabError(f"'{name}' is set on something that is not a struct. Correct the name.")
                self._store(owner, struct | {name: value})
            case "index", (owner, arguments):
                old = values.matrix(self._existing(owner, np.zeros((0, 0))))
                subscripts = self._subscripts(old, arguments)
                if value is None:
                    new = values.deleted(old, subscripts)
                else:
                    new = values.assigned(old, subscripts, values.matrix(value))
                self._store(owner, self._counted(new))
            case "cell_index", (owner, [argument]) if isinstance(column := self._existing(owner, []), list):
                if any(len(row) != 1 for row in column):
                    raise MatlabError(f"only a column of names can be edited. {REMEDY}")
                (subscript,) = self._subscripts(np.zeros((len(column), 1)), [argument])
                row = values.scalar(subscript)
                if row not in range(1, len(column) + 2):
                    raise MatlabError(f"the index {row:g} is not one of 1 to {len(column) + 1}. Correct it.")
                self._store(owner, [*column[: int(row) - 1], [value], *column[int(row) :]])
            case _:
                raise MatlabError(f"this kind of assignment is not supported. {REMEDY}")

    def _existing(self, target: Node, default: Any) -> Any:
        if target.kind == "name":
            return self.variables.get(target.parts[0], default)
        if target.kind == "field" and isinstance(struct := self._existing(target.parts[0], {}), dict):
            return struct.get(target.parts[1], default)
        raise MatlabError(f"this kind of assignment is not supported. {REMEDY}")

    def _subscripts(self, indexed: np.ndarray, arguments: list[Node]) -> list[Any]:
        subscripts = []
        for axis, argument in enumerate(arguments):
            self._ends.append(indexed.shape[axis] if len(arguments) == 2 else indexed.size)
            subscripts.append(values.ALL if argument.kind == "all" else self._value(argument))
            self._ends.pop()
        return subscripts

    def _counted(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | str | list):
            self._cells_made += value.size if isinstance(value, np.ndarray) else 8 * len(value)
        if self._cells_made > MOST_CELLS_IN_ALL:
            raise MatlabError(f"the file computes too much to be a case file. {REMEDY}")
        return value

    def _value(self, node: Node) -> Any:
        try:
            value = self._evaluate(node)
            return value if node.kind in ("name", "field") else self._counted(value)
        except MatlabError as error:
            error.line = error.line or node.line
            raise

    def _evaluate(self, node: Node) -> Any:
        match node.kind, node.parts:
            case "number", (number,):
                return values.wrap(number)
            case "string", (text,):
                return text
            case "table", (table,):
                self._written_out.append(table)
                return table[0]
            case "matrix", rows:
                lines = [row[0].line for row in rows]
                joined = values.concatenate([[self._value(cell) for cell in row] for row in rows], lines)
                if len(joined) == len(lines):
                    self._written_out.append((joined, lines))
                return joined
            case "cells", rows:
                return [[self._value(cell) for cell in row] for row in rows]
            case "name", ("end",) if self._ends:
                return values.wrap(float(self._ends[-1]))
            case "name", (name,):
                return self.variables[name] if name in self.variables else self._call(name, [])
            case "field", (owner, name):
                struct = self._value(owner)
                if not isinstance(struct, dict) or name not in struct:
                    raise MatlabError(f"the field '{name}' has no value yet. Define it above this line.")
                return struct[name]
            case "index", (Node("name", _, (name,)), arguments) if name not in self.variables:
                return self._call(name, arguments)
            case "index", (owner, arguments):
                indexed = values.matrix(self._value(owner))
                return values.select(indexed, self._subscripts(indexed, arguments))
            case "range", bounds:
                return values.span(*map(self._value, bounds))
            case "unary", ("(", operand):
                return self._value(operand)
            case "unary", ("'", operand):
                return values.matrix(self._value(operand)).T
            case "unary", (sign, operand):
                value = values.numbers(self._value(operand))
                return value == 0 if sign == "~" else -value if sign == "-" else value
            case "binary", ("&&", left, right):
                return values.wrap(self._holds(left) and self._holds(right))
            case "binary", ("||", left, right):
                return values.wrap(self._holds(left) or self._holds(right))
            case "binary", (operator, left, right):
                return values.binary(operator, self._value(left), self._value(right))
        raise MatlabError(f"this expression is not supported. {REMEDY}")

    def _call(self, name: str, arguments: list[Node]) -> Any:
        if name not in FUNCTIONS:
            raise MatlabError(f"'{name}' is neither a variable nor a supported function. {REMEDY}")
        return FUNCTIONS[name](*map(self._value, arguments))
