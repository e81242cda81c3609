"""Zip archives, read in memory only, so that no path inside one ever reaches the disk."""

import io
import lzma
import zipfile
import zlib

from gridshed.errors import InputError

MOST_UNPACKED_BYTES = 1_000_000_000
MOST_MEMBERS = 10_000
MOST_LEVELS = 2  # CGMES is often a zip of zips
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def member_names(data: bytes, name: str) -> list[str]:
    """The files inside, once the archive is known to be within the limits."""
    with _opened(data, name, MOST_UNPACKED_BYTES) as archive:
        return archive.namelist()


def unpack(data: bytes, name: str, room: int = MOST_UNPACKED_BYTES, level: int = 1) -> list[tuple[str, bytes]]:
    """Each file's name and bytes, with inner archives unpacked too."""
    if level > MOST_LEVELS:
        raise InputError(f"{name} nests archives more than {MOST_LEVELS} deep. Unpack it first.")
    files: list[tuple[str, bytes]] = []
    with _opened(data, name, room) as archive:
        room -= sum(member.file_size for member in archive.infolist())
        for member in archive.infolist():
            if member.is_dir() or member.filename.startswith("__MACOSX/"):
                continue
            try:
                with archive.open(member) as file:
                    content = file.read(member.file_size)
            except _DAMAGED:
                raise InputError(f"{name}: {member.filename} is damaged or encrypted. Pack it again.") from None
            if is_zip(content):
                inner = unpack(content, name, room, level + 1)
                room -= sum(len(each) for _, each in inner)
                files += inner
            else:
                files.append((member.filename, content))
    return files


def _opened(data: bytes, name: str, room: int) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGED:
        raise InputError(f"{name} is a damaged archive. Save or pack it again.") from None
    members = archive.infolist()
    if len(members) > MOST_MEMBERS or sum(member.file_size for member in members) > room:
        raise InputError(
            f"{name} unpacks to over the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB or {MOST_MEMBERS:,} files. "
            "Export a smaller part."
        )
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{name} uses an unusual compression. Pack it again as an ordinary zip file.")
    return archive
