"""Gives mkdocstrings the docstrings that `@public` completes at run time, which reading the source would miss."""

import inspect
from typing import Any

import griffe

import gridshed


class RunTimeDocstrings(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        live = getattr(gridshed, func.name, None)
        if func.docstring and inspect.isfunction(live) and func.path == f"{live.__module__}.{live.__name__}":
            func.docstring.value = inspect.getdoc(live) or ""
