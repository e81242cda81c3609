"""What every public function does for its caller: explain its keywords, and name them in its errors."""

import difflib
import inspect
import textwrap
from collections.abc import Callable, Collection
from functools import wraps
from typing import Literal, ParamSpec, TypeVar, get_args, get_origin

from gridshed.errors import InputError
from gridshed.request.flags import with_keywords
from gridshed.request.keywords import MEANINGS

P = ParamSpec("P")
R = TypeVar("R")


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Add each keyword's meaning to the docstring, and make errors name keywords in place of flags.

    Write a long type in quotes in the signature, so that `help` shows its name and not all that it stands for.
    """
    parameters = inspect.signature(function).parameters
    choices = {name: _choices_in(each.annotation) for name, each in parameters.items()}

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        for name in keywords:
            if name not in parameters:
                raise TypeError(_unexpected(function.__name__, name, parameters))
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.reword(with_keywords([*arguments, *keywords.values()], choices))
            raise

    described = "\n".join(_described(each, choices[name]) for name, each in parameters.items())
    checked.__doc__ = f"{inspect.getdoc(function)}\n\nArgs:\n{described}\n\nRaises:\n    InputError: For bad input."
    return checked


def _choices_in(annotation: object) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(choice for part in get_args(annotation) for choice in _choices_in(part))


def _described(parameter: inspect.Parameter, choices: tuple[str, ...]) -> str:
    words, default = f"{parameter.name}: {MEANINGS[parameter.name]}", parameter.default
    if choices:
        words += f" Choices: {', '.join(map(repr, choices))}."
    if default is not parameter.empty:
        words += f" Default: {default.__name__ if callable(default) else repr(default)}."
    return textwrap.fill(words, 100, initial_indent=" " * 4, subsequent_indent=" " * 8)


def _unexpected(function: str, name: str, known: Collection[str]) -> str:
    # The keyword of another study is no slip of the finger, and one that looks like it would mislead.
    close = [] if name in MEANINGS else difflib.get_close_matches(name.lower(), known, 1)
    hint = f"Did you mean {close[0]!r}?" if close else f"help(gridshed.{function}) lists the keywords."
    return f"{function}() got an unexpected keyword argument {name!r}. {hint}"
