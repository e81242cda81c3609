"""data/first_interface.json lists what the first release offered. Never rewrite it: all of it must keep working."""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
import typer

import gridshed
from gridshed.cli import app
from gridshed.progress import silent

FIRST = json.loads((Path(__file__).parent / "data" / "first_interface.json").read_text("utf-8"))


def test_names_and_their_methods():
    assert set(FIRST["names"]) <= set(gridshed.__all__)
    for name, attributes in FIRST["attributes"].items():
        assert set(attributes.split()) <= set(dir(getattr(gridshed, name))), name


@pytest.mark.parametrize("name", FIRST["defaults"])
def test_arguments_and_their_defaults(name):
    parameters = inspect.signature(getattr(gridshed, name)).parameters
    positional, wanted = FIRST["positional"][name].split(), FIRST["defaults"][name]
    assert [each.name for each in parameters.values() if each.kind is each.POSITIONAL_OR_KEYWORD][
        : len(positional)
    ] == positional
    defaults = {key: "silent" if each.default is silent else each.default for key, each in parameters.items()}
    assert {key: defaults[key] for key in wanted} == wanted
    assert {key for key, each in parameters.items() if each.default is each.empty} <= set(positional)


@pytest.mark.parametrize("name", FIRST["flags"])
def test_flags_and_their_defaults(name):
    command, wanted = typer.main.get_command(app).commands[name], FIRST["flags"][name]
    defaults = {flag: None if each.required else each.default for each in command.params for flag in each.opts}
    assert {flag: defaults[flag] for flag in wanted} == wanted


def dataclass_in(hint):
    return hint if is_dataclass(hint) else next(filter(None, map(dataclass_in, get_args(hint))), None)


def test_fields_which_are_the_json_keys():
    for path, keys in FIRST["fields"].items():
        name, *steps = path.split(".")
        kind = getattr(gridshed, name)
        for step in steps:
            kind = dataclass_in(get_type_hints(kind)[step])
        assert set(keys.split()) <= {field.name for field in fields(kind)}, path
        assert kind.__dataclass_params__.frozen, path
