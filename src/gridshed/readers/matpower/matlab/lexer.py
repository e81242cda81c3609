"""MATLAB source to tokens. Plain tables become a single token, which is what makes large cases load fast."""

import re
from typing import Any, NamedTuple

import numpy as np


class MatlabError(Exception):
    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class Token(NamedTuple):
    kind: str  # number, name, string, table, newline, eof, or the operator itself
    value: Any
    line: int
    spaced: bool  # white space comes before it, which separates cells inside brackets


_TOKEN = re.compile(
    r"""(?P<space>[ \t\f\v\xa0]+)
      | (?P<continuation>\.\.\.[^\n]*\n?(?:[ \t]*%[^\n]*\n)*)
      | (?P<comment>(?:[%\#]|//)[^\n]*)  # MATLAB has no //, but files for PowerModels use it
      | (?P<newline>\n)
      | (?P<number>(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?)
      | (?P<name>[A-Za-z]\w*)
      | (?P<operator>\.[*/^']|[=~!<>]=|&&|\|\||[-+*/^<>=&|~!:;,.()\[\]{}'"])""",
    re.VERBOSE | re.ASCII,
)
_STRINGS = {"'": re.compile(r"'((?:[^'\n]|'')*+)'"), '"': re.compile(r'"((?:[^"\n]|"")*+)"')}
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_TABLE_BODY = re.compile(r"(?:[-+0-9.eE \t\n;,]++|%[^\n]*+|Inf|NaN)*+\]")
_EMPTY_CELL = re.compile(r"(?:^|[,;])[ \t]*,", re.MULTILINE)
_NAME_LIST = re.compile(r"(?:[ \t]*+\n[ \t]*+'[^'\n]*+';?)++\s*+\}")
_ENDS_A_VALUE = {"number", "name", "string", "table", ")", "]", "}", "'"}


def tokenize(source: str) -> list[Token]:
    text = _without_block_comments(source)
    tokens: list[Token] = []
    brackets: list[str] = []
    position, line, spaced = 0, 1, False
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise MatlabError(f"the character {text[position]!r} is not understood. Remove it.", line)
        kind, end = match.lastgroup or "", match.end()
        value: Any = match.group()
        if kind == "number":
            value = float(value.lower().replace("d", "e"))
        elif kind == "operator":
            kind = value.replace("!", "~")
            follows_value = bool(tokens) and tokens[-1].kind in _ENDS_A_VALUE
            starts_cell = spaced and brackets[-1:] in (["["], ["{"])
            if kind == '"' or (kind == "'" and (starts_cell or not follows_value)):
                string = _STRINGS[kind].match(text, position)
                if string is None:
                    raise MatlabError("a quote is not closed. Close it on the same line.", line)
                kind, value, end = "string", string[1].replace(kind * 2, kind), string.end()
            elif kind in "[{" and (table := _plain_table(text, end, line, kind)):
                kind, value, end = "table", table[0], table[1]
            elif kind in ("(", "[", "{"):
                brackets.append(kind)
            elif kind in (")", "]", "}") and brackets:
                brackets.pop()
        skipped = kind in ("space", "continuation", "comment")
        if not skipped:
            tokens.append(Token(kind, value, line, spaced))
        line += text.count("\n", position, end)
        position, spaced = end, skipped
    return [*tokens, Token("eof", "the end of the file", line, spaced)]


def _without_block_comments(text: str) -> str:
    """Turn `%{ ... %}` blocks, which nest, into line comments, so that line numbers stay."""
    if "%{" not in text and "#{" not in text:
        return text
    pieces, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{":
            if depth == 0:
                pieces.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                pieces.append("%\n" * text.count("\n", start, mark.end()) + "%")
                start = mark.end()
    if depth:
        raise MatlabError("a block comment is not closed. Add %} alone on a line.", text.count("\n", 0, start) + 1)
    return "".join([*pieces, text[start:]])


def _plain_table(text: str, start: int, line: int, bracket: str) -> tuple[Any, int] | None:
    """((rows, their source lines), end) for brackets that hold only literals, else None."""
    if bracket == "{":
        names = _NAME_LIST.match(text, start)
        return names and (([[name] for name in re.findall(r"'([^']*)'", names[0])], ()), names.end())
    match = _TABLE_BODY.match(text, start)
    if match is None:
        return None
    body = re.sub(r"%[^\n]*", "", match[0][:-1])
    if "," in body and _EMPTY_CELL.search(body):
        return None
    numbered = [
        (line + offset, row)
        for offset, source_line in enumerate(body.replace(",", " ").split("\n"))
        for row in source_line.split(";")
        if row and not row.isspace()
    ]
    if not numbered:
        return None
    lines, rows = zip(*numbered, strict=True)
    try:
        return (np.loadtxt(rows, ndmin=2, comments=None), lines), match.end()
    except ValueError:  # arithmetic or a ragged row: the parser evaluates the one and reports the other
        return None
