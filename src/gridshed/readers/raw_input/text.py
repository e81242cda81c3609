"""The one place where users' bytes become text."""

import codecs
from pathlib import Path

from gridshed.errors import InputError

MOST_BYTES = 500_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MOST_BYTES
            data = b"" if too_large else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    if too_large or len(data) > MOST_BYTES:
        raise InputError(f"{path} is over the limit of {MOST_BYTES // 10**6} MB. Export a smaller part.")
    if not data.strip():
        raise InputError(f"{path} is empty. Give a file that holds data.")
    return data


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    """The file's text, in any usual encoding, with every line ending turned into a newline."""
    return decode(read_bytes(path), str(path), warnings)


def decode(data: bytes, name: str, warnings: list[str] | None = None) -> str:
    """Where the encoding has to be guessed, `warnings` gains a note."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is not readable as {encoding} text. Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        if warnings is not None:
            line = data.count(b"\n", 0, error.start) + 1
            warnings.append(
                f"{name} is not UTF-8 (line {line}) and was read as Windows-1252. "
                "If names look wrong, save it as UTF-8."
            )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def marked_encoding(data: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of unmarked UTF-16."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        return "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    return encoding
