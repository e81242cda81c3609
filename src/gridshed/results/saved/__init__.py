"""A result from its JSON. The file is a user's, so every value is checked against the result's own types."""

import json

from gridshed.errors import InputError, listing
from gridshed.results.base import SCHEMA, DrawnResult
from gridshed.results.harden import HardenResult
from gridshed.results.margin import MarginResult
from gridshed.results.palm import PalmResult
from gridshed.results.risk import RiskResult
from gridshed.results.saved.decoding import brief, decode
from gridshed.results.shed import ShedResult
from gridshed.results.worst import WorstResult

KINDS: dict[str, type[DrawnResult]] = {
    kind.command: kind for kind in (ShedResult, WorstResult, MarginResult, HardenResult, RiskResult, PalmResult)
}
_REMEDY = "Save the result again with --json."


def result_in(text: str, name: str) -> DrawnResult:
    """`name` is that of the file which held the text."""
    try:
        document = json.loads(text)  # unlike msgspec's parser, it gives line and column, and takes any name
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name} is not JSON ({place}: {error.msg}). Give a file that --json printed.") from None
    except (RecursionError, ValueError):  # nested too deeply, or a number of thousands of digits
        raise InputError(f"{name} is not a result. Give a file that --json printed.") from None
    return result_from(document, name)


def result_from(document: object, name: str) -> DrawnResult:
    """Keys that this version does not know are passed over, and those added since schema 1 began have defaults."""
    if not isinstance(document, dict) or "schema" not in document:
        raise InputError(f"{name} is not a gridshed result: it has no 'schema'. Give a file that --json printed.")
    if (schema := document["schema"]) != SCHEMA:
        remedy = "Upgrade gridshed." if isinstance(schema, int) and schema > SCHEMA else _REMEDY
        raise InputError(f"{name} has schema {brief(schema)}, and this version reads schema {SCHEMA}. {remedy}")
    command = document.get("command")
    if not isinstance(command, str) or command not in KINDS:
        raise InputError(f"{name} is a result of {brief(command)}. Reports are for: {listing(KINDS)}.")
    try:
        result = decode(KINDS[command], document)
        if faults := dict.fromkeys(result.faults()):
            raise InputError(*faults)
    except InputError as error:
        raise InputError(*(f"{name}: {fault}. {_REMEDY}" for fault in error.problems)) from None
    return result
