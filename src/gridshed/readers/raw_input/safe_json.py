"""JSON as plain data, within a limit of nesting."""

import json
import re
from typing import Any

import numpy as np

from gridshed.errors import InputError

MOST_DEPTH = 100
_NOT_A_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^][{}"]++')


def parse_json(text: str, name: str) -> Any:
    brackets = np.frombuffer(_NOT_A_BRACKET.sub("", text).encode(), dtype=np.uint8)
    if np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0) > MOST_DEPTH:
        raise InputError(f"{name} nests deeper than the limit of {MOST_DEPTH} levels. Export the case again.")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON ({error}). Correct it, or export the case again.") from None
