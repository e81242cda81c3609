"""The command that gives a result again."""

import shlex

from gridshed.results.base import Result
from gridshed.results.words.wording import text
from gridshed.settings import DEFAULT_TIME_LIMIT, Settings

_NAME_LISTS = ("out", "only", "protect", "area", "elements")
_FILE_LISTS = ("rates", "hours", "weights", "costs", "subsystems")


def command_for(result: Result) -> str:
    """A Python call, if the study was given objects that no command line can hold."""
    usual = {**vars(Settings()), "time_limit": DEFAULT_TIME_LIMIT, **result.defaults, "model": None}
    given = result.options | vars(result.settings)
    given = {name: value for name, value in given.items() if value != usual.get(name)}
    case = given.pop("case", None)
    flags = [_words(name, value) for name, value in given.items()]
    if isinstance(case, str) and None not in flags:
        return text(shlex.join(["gridshed", result.command, case, *(word for each in flags for word in each or ())]))
    keywords = "".join(f", {name}={_in_python(value)}" for name, value in given.items())
    return text(f"gridshed.{result.command}({'network' if case is None else repr(case)}{keywords})")


def _in_python(value: object) -> str:
    """A DataFrame is not kept in a result, so a name stands in for it."""
    if isinstance(value, list):
        return f"[{', '.join(map(_in_python, value))}]"
    return "table" if value == {"table": "DataFrame"} else repr(value)


def _words(name: str, value: object) -> list[str] | None:
    flag = "-k" if name == "k" else f"--{name.replace('_', '-')}"
    if isinstance(value, bool):
        return [flag] * value
    if isinstance(value, list) and name in _NAME_LISTS and value and all(map(_is_one_name, value)):
        return [flag, ",".join(map(str, value))]
    if isinstance(value, list) and name in _FILE_LISTS and all(isinstance(each, str) for each in value):
        return [word for each in value for word in (flag, each)]
    if isinstance(value, list | dict):
        return None
    return [flag, repr(value).removesuffix(".0") if isinstance(value, float) else str(value)]


def _is_one_name(value: object) -> bool:
    return isinstance(value, int) or (isinstance(value, str) and "," not in value)
