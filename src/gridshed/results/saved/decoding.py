"""From parsed JSON to dataclasses. msgspec checks and builds them; this finds every fault, and words it."""

import json
import math
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec

from gridshed.errors import InputError, listing

T = TypeVar("T")

_WORDS = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}
_LARGEST_WHOLE, _LARGEST = 2**63, 1e100  # so that sums and products of what was read stay finite
_DEEPEST = 8
_REFUSALS = (msgspec.ValidationError, UnicodeError)  # the second is for half a character where a status belongs


@dataclass(frozen=True)
class _Unusable:
    """Takes the place of a value that msgspec would accept, so that it is refused unless its key is unknown."""

    value: object


def decode(kind: type[T], document: dict[str, Any]) -> T:
    """Raises an `InputError` with a clause for each fault. Unknown keys are passed over."""
    prepared = {key: _options(value) if key == "options" else _prepared(value) for key, value in document.items()}
    try:
        return msgspec.convert(prepared, kind)
    except _REFUSALS:
        raise InputError(*_faults(kind, prepared, "")) from None


def brief(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return json.dumps(value, default=str)[:40]


def _options(value: object) -> object:
    """They are kept as given."""
    return value if _is_shallow(value, _DEEPEST) else _Unusable(value)


def _is_shallow(value: object, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels > 0 and all(_is_shallow(item, levels - 1) for item in inner)


def _prepared(value: object, key: str = "", levels: int = _DEEPEST) -> object:
    if isinstance(value, float):
        if not abs(value) < _LARGEST:
            return _Unusable(value)
        # Some tools write 7 as 7.0. Where a float belongs, msgspec makes it one again.
        return int(value) if value.is_integer() and abs(value) < _LARGEST_WHOLE else float(value)
    if isinstance(value, int) and abs(value) >= _LARGEST_WHOLE:
        return _Unusable(value)
    if isinstance(value, list) and levels:
        return [_prepared(item, "", levels - 1) for item in value]
    if isinstance(value, dict) and levels:
        return {name: _prepared(item, name, levels - 1) for name, item in value.items()}
    return math.inf if value is None and key == "capacity_mw" else value  # JSON cannot hold infinity


def _faults(kind: Any, value: object, place: str) -> Iterator[str]:
    """msgspec stops at the first fault, so each part of what it refuses is offered to it alone."""
    try:
        msgspec.convert(value, kind)
        return
    except _REFUSALS as error:
        refusal = error
    if get_origin(kind) in (Union, UnionType):
        kind = [each for each in get_args(kind) if each is not NoneType][-1]
    if isinstance(refusal.__cause__, InputError) and not _holds_dataclasses(kind):  # from the class's own checks
        yield from (f"in {place}, {problem.partition('. Use')[0]}" for problem in refusal.__cause__.problems)
    elif is_dataclass(kind) and isinstance(value, dict):
        yield from list(_faults_in_fields(kind, value, f"{place}." if place else "")) or [f"{place}: {refusal}"]
    elif get_origin(kind) is tuple and isinstance(value, list):
        for at, item in enumerate(value):
            yield from _faults(get_args(kind)[0], item, f"{place}[{at}]")
    else:
        yield f"{place} is {_mismatch(kind, value)}"


def _holds_dataclasses(kind: Any) -> bool:
    return any(map(is_dataclass, get_type_hints(kind).values()))


def _faults_in_fields(kind: Any, given: dict[str, object], prefix: str) -> Iterator[str]:
    hints = get_type_hints(kind)
    for field in fields(kind):
        if field.name in given:
            yield from _faults(hints[field.name], given[field.name], prefix + field.name)
        elif field.default is MISSING and field.default_factory is MISSING:
            yield f"{prefix}{field.name} is missing"


def _mismatch(kind: Any, value: object) -> str:
    if isinstance(value, _Unusable):
        if isinstance(value.value, dict):
            return "nested too deeply"
        return _mismatch(kind, value.value) + (" of a usable size" if kind in (int, float) else "")
    if get_origin(kind) is Literal:
        return f"{brief(value)}, not one of {listing(get_args(kind))}"
    return f"{brief(value)}, not {_WORDS.get(kind, 'a list' if get_origin(kind) is tuple else 'an object')}"
