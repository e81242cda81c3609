"""Gives mkdocstrings the docstrings that `@public` completes at run time, which reading the source would miss."""

import inspect
import re
from typing import Any

import griffe

import gridshed

_DEFAULT = re.compile(r"\s+Default:\s+\S+$", re.MULTILINE)  # the site takes these from the signature


class RunTimeDocstrings(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        live = getattr(gridshed, func.name, None)
        if not (func.docstring and inspect.isfunction(live) and func.path == f"{live.__module__}.{live.__name__}"):
            return
        func.docstring.value = _DEFAULT.sub("", inspect.getdoc(live) or "")
        for name, parameter in inspect.signature(live).parameters.items():
            if isinstance(parameter.default, str | float):  # the value, and not the name of a private constant
                func.parameters[name].default = repr(parameter.default)
