"""The bytes of a case. Readers get nothing else, so no file can lead them to another."""

import bz2
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gridshed.errors import InputError
from gridshed.readers.raw_input import archives
from gridshed.readers.raw_input.text import MOST_BYTES, decode, read_bytes

XML_SUFFIXES = (".xml", ".rdf")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


@dataclass(frozen=True)
class Source:
    name: str
    suffix: str = ""
    data: bytes = b""  # of a single file
    members: list[tuple[str, bytes]] = field(default_factory=list)  # of a folder or an archive
    snapshot: str | None = None
    warnings: list[str] = field(default_factory=list)

    def text(self) -> str:
        if not self.data:
            raise InputError(f"{self.name} is not a single file, as this format needs. Give the file itself.")
        return decode(self.data, self.name, self.warnings)


def open_source(path: Path) -> Source:
    name = str(path)
    if path.is_dir():
        return Source(name, members=_folder(path))
    data = read_bytes(path)
    for mark, opener in _COMPRESSIONS.items():
        if data.startswith(mark):
            return Source(name, Path(path.stem).suffix.lower(), _decompressed(opener(io.BytesIO(data)), name))
    if archives.is_zip(data) and "[Content_Types].xml" not in archives.member_names(data, name):
        members = [(inner.replace("\\", "/").rpartition("/")[2], each) for inner, each in archives.unpack(data, name)]
        if len(members) == 1:
            return Source(name, Path(members[0][0]).suffix.lower(), members[0][1])
        return Source(name, path.suffix.lower(), members=members)
    return Source(name, path.suffix.lower(), data)


def _folder(folder: Path) -> list[tuple[str, bytes]]:
    """The tables in a folder or, if it has none, its XML files, zipped or not."""
    members: list[tuple[str, bytes]] = []
    room = archives.MOST_UNPACKED_BYTES
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
        profiles = (*XML_SUFFIXES, ".zip")
        has_xml = any(path.suffix.lower() in profiles for path in paths)
        tables = (path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES)
        has_buses = any(path.stem.lower().startswith(("bus", "node")) for path in tables)
        wanted = profiles if has_xml and not has_buses else _TABLE_SUFFIXES
        for path in (path for path in paths if path.suffix.lower() in wanted):
            if Path(os.path.realpath(path)).parent != Path(os.path.realpath(folder)):
                raise InputError(f"{path} is a link to a file outside its folder. Copy the file in.")
            if path.stat().st_size > min(room, MOST_BYTES):
                raise InputError(f"{path} takes the folder over the limit of size. Keep only the case in it.")
            data = path.read_bytes()
            found = archives.unpack(data, str(path), room) if archives.is_zip(data) else [(path.name, data)]
            room -= sum(len(each) for _, each in found)
            members += found
    except OSError as error:
        raise InputError(f"{error.filename or folder} cannot be read ({error.strerror}). Check the path.") from None
    return members


def _decompressed(stream: io.BufferedIOBase, name: str) -> bytes:
    try:
        unpacked = stream.read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{name} is a damaged archive. Pack it again.") from None
    if len(unpacked) > MOST_BYTES:
        raise InputError(f"{name} unpacks to over the limit of {MOST_BYTES // 10**6} MB. Export a smaller part.")
    return unpacked
