"""One pass over an XML file before any library sees it."""

import codecs
import re
from collections.abc import Callable
from xml.parsers import expat

from gridshed.errors import InputError
from gridshed.readers.raw_input.safe_json import MOST_DEPTH
from gridshed.readers.raw_input.text import decode, marked_encoding

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_ENCODING = re.compile(rb"""\A\s*<\?xml[^>]*encoding=["']([\w-]+)""")


def vetted(data: bytes, name: str, visit: Callable[[str, dict[str, str]], None], warnings: list[str]) -> bytes:
    """The document in UTF-8, if it has no entities and is not too deep. `visit` gets each tag and its attributes."""
    text = _DECLARATION.sub(
        lambda old: '<?xml version="1.0"?>' + "\n" * old[0].count("\n"), _text(data, name, warnings)
    )
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MOST_DEPTH:
            raise InputError(f"{name} nests deeper than the limit of {MOST_DEPTH} levels. Export the case again.")
        visit(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse_doctype(*_: object) -> None:
        raise InputError(f"{name} has a DOCTYPE, whose entities could reach other files. Remove it.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{name} is not valid XML ({error}). Correct it, or export the case again.") from None
    return text.encode()


def _text(data: bytes, name: str, warnings: list[str]) -> str:
    declared = None if marked_encoding(data) else _ENCODING.match(data[:200])
    try:
        if declared and codecs.lookup(declared[1].decode()).name.startswith(("iso", "cp", "koi", "gb", "shift", "euc")):
            return data.decode(declared[1].decode())
    except (LookupError, UnicodeDecodeError):
        raise InputError(f"{name} is not in the encoding that it declares. Save it as UTF-8.") from None
    return decode(data, name, warnings)
