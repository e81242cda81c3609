"""Rewording a message that names flags, for a caller who gave keywords."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from gridshed.grid.network import Network
from gridshed.request.keywords import MEANINGS

_FLAG = r"(?<![^\s(])(?P<flag>-k|--[a-z][a-z0-9-]*)(?=[.,:;)]?(?:\s|$))"
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"[^"]*")(?!\w)"""
_OTHER_KEYWORDS = {"--report": "file"}
_ONLY_TURNED_ON = ("overwrite", "angle_limits", "losses", "exclude_cut_off", "skip_incomplete")


def with_keywords(arguments: Iterable[object], choices: Mapping[str, Collection[str]]) -> Callable[[str], str]:
    """A function that rewords a message. The user's own text stays: what is in quotes, and what is in `arguments`."""
    own = {text for text in _texts_in(arguments) if re.search(_FLAG, text)}
    values = "|".join(map(re.escape, sorted({v for each in choices.values() for v in each}, key=len, reverse=True)))
    flag_and_value = rf"{_FLAG}(?: (?P<value>{values or '(?!)'}|\d+)(?=\.?(?:\s|$)|: ))?"

    def reworded(match: re.Match[str]) -> str:
        flag, value = match["flag"] or "", match["value"]
        name = _OTHER_KEYWORDS.get(flag, flag.lstrip("-").replace("-", "_"))
        if name not in MEANINGS:  # the user's text, or a flag that only the command has
            return match[0]
        if value in choices.get(name, ()):
            return f"{name}={value!r}"
        if match.start() == 0:
            return name + match[0].removeprefix(flag)
        if value and value.isdigit():
            return f"{name}={value}"
        # Within a sentence, a keyword such as `only` would pass for an ordinary word.
        return (f"{name}=True" if name in _ONLY_TURNED_ON else f"`{name}`") + match[0].removeprefix(flag)

    def in_message(message: str) -> str:
        unquoted = sorted((text for text in own if repr(text) not in message), key=len, reverse=True)
        return re.sub("|".join([*map(re.escape, unquoted), _QUOTED, flag_and_value]), reworded, message)

    return in_message


def _texts_in(values: Iterable[object], levels: int = 3) -> Iterator[str]:
    """Each text, and the pieces of it that a message might repeat."""
    for value in values:
        if isinstance(value, str | os.PathLike):
            whole = os.fsdecode(value)
            for text in (whole, *whole.split(",")):
                yield from (text.strip(), os.path.basename(text), os.path.dirname(text))
        elif isinstance(value, Network):
            yield from (value.name, *value.buses.name, *value.branches.name, *value.generators.name)
        elif isinstance(value, Mapping) and levels:
            yield from _texts_in([*value, *value.values()], levels - 1)
        elif isinstance(value, list | tuple | set) and levels:
            yield from _texts_in(value, levels - 1)
