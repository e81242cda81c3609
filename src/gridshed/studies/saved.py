"""A result from its JSON. The file is a user's, so every value is checked against the result's own types."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from gridshed.errors import InputError, Problems, listing
from gridshed.files import PathLike
from gridshed.readers.raw_input.text import read_text
from gridshed.studies.diagram.parts import Diagram
from gridshed.studies.diagram.sets import places, shown_at
from gridshed.studies.harden import HardenResult
from gridshed.studies.margin import MarginResult
from gridshed.studies.palm import PalmResult
from gridshed.studies.result import SCHEMA, DrawnResult
from gridshed.studies.shed import ShedResult
from gridshed.studies.worst import WorstResult

KINDS = {kind.command: kind for kind in (ShedResult, WorstResult, MarginResult, HardenResult, PalmResult)}
_REMEDY = "Save the result again with --json."
_WORDS = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}
_STATUSES = ("proven", "bounded", "stopped")
_LARGEST = 1e100  # so that sums and products of what was read stay finite
_MOST_DRAWN_BUSES, _MOST_VIEWS = 1000, 100
_DEEPEST_OPTION = 8

Complain = Callable[[str], None]


def read_result(path: PathLike) -> DrawnResult:
    warnings: list[str] = []
    try:
        document = json.loads(read_text(Path(path), warnings))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path} is not JSON ({place}: {error.msg}). Give a file that --json printed.") from None
    except InputError:
        raise
    except (RecursionError, ValueError):  # nested too deeply, or a number of thousands of digits
        raise InputError(f"{path} is not a result. Give a file that --json printed.") from None
    result = result_from(document, str(path))
    return replace(result, warnings=(*result.warnings, *warnings))


def result_from(document: Any, name: str) -> DrawnResult:
    """Keys that this version does not know are passed over, and those added since schema 1 began have defaults."""
    if not isinstance(document, dict) or "schema" not in document:
        raise InputError(f"{name} is not a gridshed result: it has no 'schema'. Give a file that --json printed.")
    if (schema := document["schema"]) != SCHEMA:
        remedy = "Upgrade gridshed." if isinstance(schema, int) and schema > SCHEMA else _REMEDY
        raise InputError(f"{name} has schema {_brief(schema)}, and this version reads schema {SCHEMA}. {remedy}")
    command = document.get("command")
    if not isinstance(command, str) or command not in KINDS:
        raise InputError(f"{name} is a result of {_brief(command)}. Reports are for: {listing(KINDS)}.")
    problems = Problems()

    def complain(fault: str) -> None:
        problems.add(f"{name}: {fault}. {_REMEDY}")

    result = _decode(KINDS[command], document, "", complain)
    problems.raise_any()
    for fault in dict.fromkeys(_contradictions(result)):
        complain(fault)
    problems.raise_any()
    return result


def _brief(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return json.dumps(value, default=str)[:40]


@cache
def _members(kind: type) -> list[tuple[str, Any, bool]]:
    hints = get_type_hints(kind)
    return [(f.name, hints[f.name], f.default is MISSING and f.default_factory is MISSING) for f in fields(kind)]


def _decode(kind: Any, value: Any, place: str, complain: Complain) -> Any:
    if isinstance(kind, UnionType):
        (present,) = set(get_args(kind)) - {NoneType}
        return None if value is None else _decode(present, value, place, complain)
    if kind in _WORDS:
        return _scalar(kind, value, place, complain)
    is_list = get_origin(kind) is tuple
    if not isinstance(value, list if is_list else dict):
        return complain(f"{place} is {_brief(value)}, not {'a list' if is_list else 'an object'}")
    if is_list:
        each = get_args(kind)[0]
        return tuple(_decode(each, item, f"{place}[{at}]", complain) for at, item in enumerate(value))
    if is_dataclass(kind):
        return _record(kind, value, place, complain)
    return value if _is_shallow(value, _DEEPEST_OPTION) else complain(f"{place} is nested too deeply")


def _is_shallow(value: Any, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels > 0 and all(_is_shallow(item, levels - 1) for item in inner)


def _scalar(kind: type, value: Any, place: str, complain: Complain) -> Any:
    if value is None and place.endswith("capacity_mw"):
        return math.inf  # which JSON cannot hold
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)  # as some tools write it
    is_right = isinstance(value, (int, float) if kind is float else kind) and isinstance(value, bool) == (kind is bool)
    if not is_right or (kind in (int, float) and not abs(value) < (2**63 if isinstance(value, int) else _LARGEST)):
        complain(f"{place} is {_brief(value)}, not {_WORDS[kind]}{' of a usable size' if is_right else ''}")
    elif place.endswith("status") and value not in _STATUSES:
        complain(f"{place} is {_brief(value)}, not one of {listing(_STATUSES)}")
    return value


def _record(kind: Any, given: Any, place: str, complain: Complain) -> Any:
    values, faults, prefix = {}, list[str](), f"{place}." if place else ""
    for name, hint, is_required in _members(kind):
        if name in given:
            values[name] = _decode(hint, given[name], prefix + name, faults.append)
        elif is_required:
            faults.append(f"{prefix}{name} is missing")
    try:
        if not faults:
            return kind(**values)
    except InputError as error:
        faults = [f"in {place}, {problem.partition('. Use')[0]}" for problem in error.problems]
    for fault in faults:
        complain(fault)
    return None


def _contradictions(result: Any) -> Iterator[str]:
    """Where one part refers to another that is not there."""
    yield from (f"{name} is empty" for name in ("results", "traces") if getattr(result, name, None) == ())
    for trace in getattr(result, "traces", ()):
        lengths = {len(column) for column in vars(trace).values() if isinstance(column, tuple)}
        if len(lengths) > 1 or 0 in lengths:
            yield f"the trace of k = {trace.k} lacks iterations"
    lines = {line.line for line in result.line_details}
    units = {unit.generator for unit in getattr(result, "generator_details", ())}
    sets = [shown_at(result, *place) for place in places(result)]
    used = [((*s.lines, *s.protected), (*s.generators, *s.protected_generators)) for s in sets]
    used += [(row.lines, row.generators) for row in getattr(result, "checks", ())]
    used += [((row.line,), (row.generator,)) for row in getattr(result, "participation", ())]
    for its_lines, its_units in used:
        yield from (f"line_details lacks line {n}" for n in its_lines if n is not None and n not in lines)
        yield from (f"generator_details lacks generator {n}" for n in its_units if n is not None and n not in units)
    if result.diagram:
        yield from _faults_in(result.diagram, set(places(result)))


def _faults_in(diagram: Diagram, sets: set[tuple[str, int]]) -> Iterator[str]:
    if len(diagram.views) > _MOST_VIEWS or len(diagram.scenes) > _MOST_VIEWS:
        yield f"diagram has over {_MOST_VIEWS} views or scenes"
    for at, view in enumerate(diagram.views):
        buses = {bus.bus for bus in view.buses}
        if not 0 < len(buses) == len(view.buses) <= _MOST_DRAWN_BUSES:
            yield f"diagram.views[{at}] needs from 1 to {_MOST_DRAWN_BUSES:,} buses, all different"
        joins: list[Any] = [*view.lines, *view.links]
        if not all({join.from_bus, join.to_bus} <= buses for join in joins):
            yield f"diagram.views[{at}] has a line to a bus that it lacks"
    for at, scene in enumerate(diagram.scenes):
        if (scene.table, scene.row) not in sets or not 0 <= scene.view < len(diagram.views):
            yield f"diagram.scenes[{at}] names a set or a view that is not there"
            continue
        view, is_solved = diagram.views[scene.view], scene.shed_mw is not None
        lengths = (scene.bus_island, scene.bus_shed_mw, scene.line_flow_mw, scene.line_loading_percent)
        wanted = [len(view.buses), is_solved * len(view.buses), *[is_solved * len(view.lines)] * 2]
        if list(map(len, lengths)) != wanted or set(scene.bus_island) != set(range(len(scene.islands))):
            yield f"diagram.scenes[{at}] does not fit its view"
