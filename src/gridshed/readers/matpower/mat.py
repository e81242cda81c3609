"""A MATPOWER case saved by MATLAB or Octave as `.mat`."""

import io
import math
import struct
import warnings
import zlib
from typing import Any

import numpy as np
from scipy.io import loadmat

from gridshed.errors import InputError, listing
from gridshed.grid.network import Network
from gridshed.readers.matpower.case import from_fields
from gridshed.readers.raw_input.archives import MOST_UNPACKED_BYTES
from gridshed.readers.raw_input.safe_json import MOST_DEPTH
from gridshed.readers.raw_input.source import Source

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17


def read(source: Source) -> Network:
    data, name = source.data, source.name
    if data[124:_HEADER_BYTES] not in (b"\0\x01IM", b"\x01\0MI"):
        raise InputError(f"{name} is not a MAT-file of version 5 to 7. Save it with save(..., '-v7').")
    try:
        _Inspector("<" if data[126:127] == b"I" else ">").elements(memoryview(data)[_HEADER_BYTES:], 0)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
    except Exception as error:  # SciPy raises many kinds
        raise InputError(f"{name} is not a readable MAT-file ({error}). Save it again with '-v7'.") from None
    cases = {key: value for key, value in variables.items() if "bus" in _field_names(value)}
    if len(cases) > 1 or any(case.size != 1 for case in cases.values()):
        raise InputError(f"{name} holds several cases ({listing(cases)}). Save one by itself.")
    if cases:
        (case,) = cases.values()
        return from_fields({key: _plain(case.flat[0][key]) for key in _field_names(case)}, name)
    if "bus" not in variables:
        raise InputError(f"{name} holds no MATPOWER case. It should have a struct with bus, gen and branch.")
    # Loose matrices are MATPOWER's version 1, unless they say otherwise.
    return from_fields({"version": "1"} | {k: _plain(v) for k, v in variables.items() if not k.startswith("__")}, name)


def _field_names(value: Any) -> tuple[str, ...]:
    return (value.dtype.names or ()) if isinstance(value, np.ndarray) else ()


def _plain(value: Any) -> Any:
    """A cell array of names becomes a list."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return [
            "".join(cell.flat) if getattr(cell, "dtype", np.dtype(int)).kind == "U" else None for cell in value.flat
        ]
    return value


class _Inspector:
    """SciPy trusts the types and sizes that a file states, so a damaged one could crash the process."""

    def __init__(self, byte_order: str) -> None:
        self._order, self._room = byte_order, MOST_UNPACKED_BYTES

    def elements(self, data: memoryview, depth: int) -> list[tuple[int, memoryview]]:
        if depth > MOST_DEPTH:
            raise ValueError(f"it nests deeper than the limit of {MOST_DEPTH} levels")
        found, at = [], 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            start, step = at + 8, 8 + size + (-size % 8 if kind != _COMPRESSED else 0)
            if kind >> 16:  # up to four bytes share the tag
                kind, size, start, step = kind & 0xFFFF, kind >> 16, at + 4, 8
            body = data[start : start + size]
            if len(body) < size or size > step - 4 or kind not in (*_PLAIN_TYPES, _MATRIX, _COMPRESSED):
                raise ValueError("it is damaged or cut short")
            if kind == _COMPRESSED:
                self.elements(self._unpacked(body), depth + 1)
            elif kind == _MATRIX and size:
                self._check_matrix(self.elements(body, depth + 1), size)
            found.append((kind, body))
            at += step
        return found

    def _unpacked(self, body: memoryview) -> memoryview:
        unpacked = zlib.decompressobj().decompress(body, self._room + 1)
        self._room -= len(unpacked)
        if self._room < 0:
            raise ValueError(f"it unpacks to over the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB")
        return memoryview(unpacked)

    def _check_matrix(self, parts: list[tuple[int, memoryview]], size: int) -> None:
        flags, _ = struct.unpack(f"{self._order}II", parts[0][1])
        kind, is_complex = flags & 0xFF, bool(flags & 0x800)
        if kind in (_FUNCTION, _OPAQUE):
            return
        shape = np.frombuffer(parts[1][1], f"{self._order}i4").tolist()
        plain = sum(part in _PLAIN_TYPES for part, _ in parts)
        if kind in (_CELL, _STRUCT, _OBJECT):
            is_sound = math.prod(shape) <= size
        else:
            wanted = 4 if kind == _TEXT else (6 if kind == _SPARSE else 4) + is_complex
            is_sound = plain == len(parts) == wanted and (kind == _SPARSE or math.prod(shape) <= size)
        if not is_sound or len(shape) < 2 or min(shape) < 0:
            raise ValueError("a matrix in it is damaged")
