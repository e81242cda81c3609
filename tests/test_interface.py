"""Each release has a file of what it added to the interface. Never rewrite one: all of it must keep working."""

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

DATA = Path(__file__).parent / "data"
RELEASES = [
    json.loads((DATA / name).read_text("utf-8")) for name in ("first_interface.json", "release_0.2/interface.json")
]


def promised(part):
    """The entries of that part in every release's file, each as a name and what was promised of it."""
    return [entry for release in RELEASES for entry in release[part].items()]


def each_promise(part):
    return pytest.mark.parametrize(("name", "wanted"), promised(part), ids=[name for name, _ in promised(part)])


def test_names_and_their_methods():
    assert {name for release in RELEASES for name in release["names"]} <= set(gridshed.__all__)
    for name, attributes in promised("attributes"):
        assert set(attributes.split()) <= set(dir(getattr(gridshed, name))), name


@each_promise("defaults")
def test_arguments_and_their_defaults(name, wanted):
    parameters = inspect.signature(getattr(gridshed, name)).parameters
    positional = dict(promised("positional"))[name].split()
    assert [each.name for each in parameters.values() if each.kind is each.POSITIONAL_OR_KEYWORD][
        : len(positional)
    ] == positional
    defaults = {key: "silent" if each.default is silent else each.default for key, each in parameters.items()}
    assert {key: defaults[key] for key in wanted} == wanted
    assert {key for key, each in parameters.items() if each.default is each.empty} <= set(positional)


@each_promise("flags")
def test_flags_and_their_defaults(name, wanted):
    command = typer.main.get_command(app).commands[name]
    defaults = {flag: None if each.required else each.default for each in command.params for flag in each.opts}
    assert {flag: defaults[flag] for flag in wanted} == wanted


def dataclass_in(hint):
    return hint if is_dataclass(hint) else next(filter(None, map(dataclass_in, get_args(hint))), None)


def test_fields_which_are_the_json_keys():
    for path, keys in promised("fields"):
        name, *steps = path.split(".")
        kind = getattr(gridshed, name)
        for step in steps:
            kind = dataclass_in(get_type_hints(kind)[step])
        assert set(keys.split()) <= {field.name for field in fields(kind)}, path
        assert kind.__dataclass_params__.frozen, path
