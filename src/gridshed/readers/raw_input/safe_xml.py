"""XML as a plain tree, with no entities and within a limit of nesting."""

import codecs
import re
import sys
from contextlib import suppress
from xml.etree import ElementTree
from xml.parsers import expat

from gridshed.errors import InputError
from gridshed.readers.raw_input.safe_json import MOST_DEPTH
from gridshed.readers.raw_input.text import decode, marked_encoding

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_ENCODING = re.compile(rb"""\A\s*<\?xml[^>]*encoding=["']([\w-]+)""")


class _RootReached(Exception):
    pass


def parse_xml(data: bytes, name: str, warnings: list[str]) -> ElementTree.Element:
    """The document's root, if it has no entities and is not too deep. Tags lose their namespaces."""
    text = _DECLARATION.sub(lambda old: "\n" * old[0].count("\n"), _text(data, name, warnings))
    try:
        _refuse_doctype(text, name)
        root = ElementTree.fromstring(text)
    except (expat.ExpatError, ElementTree.ParseError) as error:
        raise InputError(f"{name} is not valid XML ({error}). Correct it, or export the case again.") from None
    level = [root]
    for _ in range(MOST_DEPTH):
        for element in level:
            element.tag = sys.intern(element.tag.rpartition("}")[2])
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"{name} nests deeper than the limit of {MOST_DEPTH} levels. Export the case again.")
    return root


def _refuse_doctype(text: str, name: str) -> None:
    """Entities can only be declared there, and it can only stand before the root."""

    def refuse(*_: object) -> None:
        raise InputError(f"{name} has a DOCTYPE, whose entities could reach other files. Remove it.")

    def stop(*_: object) -> None:
        raise _RootReached

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    with suppress(_RootReached):
        parser.Parse(text, True)


def _text(data: bytes, name: str, warnings: list[str]) -> str:
    declared = None if marked_encoding(data) else _ENCODING.match(data[:200])
    try:
        if declared and codecs.lookup(declared[1].decode()).name.startswith(("iso", "cp", "koi", "gb", "shift", "euc")):
            return data.decode(declared[1].decode())
    except (LookupError, UnicodeDecodeError):
        raise InputError(f"{name} is not in the encoding that it declares. Save it as UTF-8.") from None
    return decode(data, name, warnings)
