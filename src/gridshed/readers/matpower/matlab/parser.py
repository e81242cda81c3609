"""Tokens to a syntax tree."""

from typing import Any, NamedTuple

from gridshed.readers.matpower.matlab.lexer import MatlabError, Token

_PRECEDENCE = (
    ("||",),
    ("&&",),
    ("|",),
    ("&",),
    ("==", "~=", "<", "<=", ">", ">="),
    (":",),
    ("+", "-"),
    ("*", "/", ".*", "./"),
)
_SEPARATORS = (";", ",", "newline")
_BLOCK_ENDS = ("end", "endif", "endfunction", "else", "elseif", "function")
_UNSUPPORTED = ("for", "parfor", "while", "switch", "try", "global", "persistent")
REMEDY = "Write the values out, or run the file in MATLAB and store the result with savecase."


class Node(NamedTuple):
    kind: str
    line: int
    parts: tuple[Any, ...]


class Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = tokens
        self._position = 0
        self._in_brackets = False

    def file(self) -> tuple[list[str], list[Node]]:
        """The function's output names (none for a script), and its statements."""
        self._skip_separators()
        is_function = self._take_word("function")
        outputs = self._signature() if is_function else []
        statements = self._block()
        if is_function and self._take_word("end", "endfunction"):
            self._skip_separators()
        if self._next.kind != "eof":
            raise self._unexpected()
        return outputs, statements

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _take(self, *kinds: str) -> Token | None:
        token = self._next
        if token.kind not in kinds:
            return None
        self._position += 1
        return token

    def _take_word(self, *words: str) -> bool:
        return self._next.kind == "name" and self._next.value in words and bool(self._take("name"))

    def _expect(self, kind: str) -> Token:
        token = self._take(kind)
        if token is None:
            raise self._unexpected()
        return token

    def _unexpected(self) -> MatlabError:
        token = self._next
        shown = {"newline": "the end of the line", "table": "a matrix", "eof": token.value}
        what = shown.get(token.kind) or repr(token.value)
        return MatlabError(f"{what} is not expected here. Check the brackets, or put % before a remark.", token.line)

    def _skip_separators(self) -> None:
        while self._take(*_SEPARATORS):
            pass

    def _signature(self) -> list[str]:
        names: list[str] = []
        outputs: list[str] = []
        while token := self._take("name", "[", "]", ",", "=", "(", ")", "~"):
            if token.kind == "name":
                names.append(token.value)
            elif token.kind == "=":
                outputs = names.copy()
            elif token.kind == ")":
                break
        self._end_statement()
        return outputs

    def _end_statement(self) -> None:
        if self._next.kind not in (*_SEPARATORS, "eof"):
            raise self._unexpected()

    def _block(self) -> list[Node]:
        statements = []
        self._skip_separators()
        while self._next.kind != "eof" and not (self._next.kind == "name" and self._next.value in _BLOCK_ENDS):
            statements.append(self._statement())
            self._end_statement()
            self._skip_separators()
        return statements

    def _statement(self) -> Node:
        line, word = self._next.line, self._next.value
        if self._take_word(*_UNSUPPORTED):
            raise MatlabError(f"'{word}' is not supported in a case file. {REMEDY}", line)
        if self._take_word("return"):
            return Node("return", line, ())
        if self._take_word("if"):
            branches = [(self._expression(), self._block())]
            while self._take_word("elseif"):
                branches.append((self._expression(), self._block()))
            otherwise = self._block() if self._take_word("else") else []
            if not self._take_word("end", "endif"):
                raise MatlabError("this 'if' has no 'end'. Add one.", line)
            return Node("if", line, (branches, otherwise))
        target = self._expression()
        if self._take("="):
            return Node("assign", line, (target, self._expression()))
        if target.kind == "name" and self._next.kind == "name":
            raise MatlabError(f"the command '{word}' is not supported in a case file. {REMEDY}", line)
        return Node("evaluate", line, (target,))

    def _expression(self, level: int = 0) -> Node:
        if level == len(_PRECEDENCE):
            return self._unary()
        operands = [self._expression(level + 1)]
        while self._next.kind in _PRECEDENCE[level] and not self._sign_starts_cell():
            operator = self._expect(self._next.kind)
            operands.append(self._expression(level + 1))
            if operator.kind != ":":
                operands = [Node("binary", operator.line, (operator.kind, *operands))]
        return operands[0] if len(operands) == 1 else Node("range", operands[0].line, tuple(operands))

    def _sign_starts_cell(self) -> bool:
        """`[1 -2]` has two cells, while `[1 - 2]` and `[1-2]` have one."""
        token = self._next
        is_sign = self._in_brackets and token.kind in ("+", "-") and token.spaced
        return is_sign and not self._tokens[self._position + 1].spaced

    def _unary(self, is_exponent: bool = False) -> Node:
        if sign := self._take("+", "-", "~"):
            return Node("unary", sign.line, (sign.kind, self._unary(is_exponent)))
        node = self._indexed()
        while not is_exponent and (operator := self._take("^", ".^", "'", ".'")):
            if operator.kind.endswith("'"):
                node = Node("unary", operator.line, ("'", node))
            else:
                node = Node("binary", operator.line, (operator.kind, node, self._unary(is_exponent=True)))
        return node

    def _indexed(self) -> Node:
        node = self._primary()
        while node.kind in ("name", "field", "index") and not (self._in_brackets and self._next.spaced):
            if self._take("."):
                node = Node("field", node.line, (node, self._expect("name").value))
            elif self._take("("):
                node = Node("index", node.line, (node, self._arguments(")")))
            elif self._take("{"):
                node = Node("cell_index", node.line, (node, self._arguments("}")))
            else:
                break
        return node

    def _arguments(self, closer: str) -> list[Node]:
        outer, self._in_brackets = self._in_brackets, False
        arguments: list[Node] = []
        while not self._take(closer):
            if arguments:
                self._expect(",")
            colon = self._take(":")
            arguments.append(Node("all", colon.line, ()) if colon else self._expression())
        self._in_brackets = outer
        return arguments

    def _primary(self) -> Node:
        if token := self._take("number", "string", "table", "name"):
            return Node(token.kind, token.line, (token.value,))
        if token := self._take("("):
            inner = self._arguments(")")
            if len(inner) != 1:
                raise MatlabError("parentheses should hold one value. Use [ ] for a list.", token.line)
            return Node("unary", token.line, ("(", inner[0]))
        if token := self._take("[", "{"):
            return Node("matrix" if token.kind == "[" else "cells", token.line, tuple(self._rows(token)))
        raise self._unexpected()

    def _rows(self, opener: Token) -> list[list[Node]]:
        outer, self._in_brackets = self._in_brackets, True
        closer = "]" if opener.kind == "[" else "}"
        rows: list[list[Node]] = [[]]
        while not self._take(closer):
            if self._next.kind in ("eof", "="):
                raise MatlabError(f"this {opener.kind} is never closed. Add {closer}.", opener.line)
            if self._take(";", "newline"):
                rows.append([])
                continue
            rows[-1].append(self._expression())
            if not (self._take(",") or self._next.spaced or self._next.kind in (closer, ";", "newline", "eof")):
                raise self._unexpected()
        self._in_brackets = outer
        return [row for row in rows if row]
