"""The command that gives a result again."""

import shlex

from gridshed.results.base import Result
from gridshed.results.wording import text
from gridshed.settings import DEFAULT_TIME_LIMIT, Settings

_NAME_LISTS = ("out", "only", "protect", "area", "elements")
_GO_WITHOUT_SAYING = (("elements", "lines"), ("time_limit", DEFAULT_TIME_LIMIT))


def command_for(result: Result) -> str:
    """A Python call, if the study was given objects that no command line can hold."""
    given, usual = dict(result.options), vars(Settings())
    case = given.pop("case", None)
    given |= {name: value for name, value in vars(result.settings).items() if value != usual[name] or name == "model"}
    given = {name: value for name, value in given.items() if (name, value) not in _GO_WITHOUT_SAYING}
    flags = [_words(name, value) for name, value in given.items()]
    if isinstance(case, str) and None not in flags:
        return text(shlex.join(["gridshed", result.command, case, *(word for each in flags for word in each or ())]))
    keywords = "".join(f", {name}={value!r}" for name, value in given.items())
    return text(f"gridshed.{result.command}({'network' if case is None else repr(case)}{keywords})")


def _words(name: str, value: object) -> list[str] | None:
    flag = "-k" if name == "k" else f"--{name.replace('_', '-')}"
    if isinstance(value, bool):
        return [flag] * value
    if isinstance(value, list) and name in _NAME_LISTS and value and all(map(_is_one_name, value)):
        return [flag, ",".join(map(str, value))]
    if isinstance(value, list | dict):
        return None
    return [flag, repr(value).removesuffix(".0") if isinstance(value, float) else str(value)]


def _is_one_name(value: object) -> bool:
    return isinstance(value, int) or (isinstance(value, str) and "," not in value)
