"""The public functions as someone at a Python prompt meets them."""

import inspect
import pickle
from dataclasses import replace
from typing import get_args, get_type_hints

import pytest
import reports

import gridshed
from gridshed import settings
from gridshed.palm_method.starts import STARTS
from gridshed.readers.formats import READERS

FUNCTIONS = [each for name in gridshed.__all__ if inspect.isfunction(each := getattr(gridshed, name))]


def problems_of(function, *arguments, **keywords):
    with pytest.raises(gridshed.InputError) as raised:
        function(*arguments, **keywords)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    return str(raised.value)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_keyword_is_in_the_signature_and_the_docstring(function):
    for name, parameter in inspect.signature(function).parameters.items():
        assert parameter.kind is not parameter.VAR_KEYWORD
        assert f"\n    {name}: " in function.__doc__ and name in get_type_hints(function)


def test_choices_and_defaults_are_shown_and_true():
    assert "Choices: 'sine', 'dc', 'ac'. Default: 'sine'." in " ".join(gridshed.worst.__doc__.split())
    assert set(get_args(settings.Format)) == set(READERS) and settings.STARTS == STARTS


@pytest.mark.parametrize(
    ("study", "keyword", "hint"),
    [
        ("worst", "modle", "Did you mean 'model'"),
        ("worst", "K", "Did you mean 'k'"),
        ("harden", "timelimit", "Did you mean 'time_limit'"),
        ("load", "fromat", "Did you mean 'format'"),
        ("shed", "protect", r"help\(gridshed.shed\)"),
    ],
)
def test_a_mistyped_keyword(study, keyword, hint):
    with pytest.raises(TypeError, match=rf"{study}\(\) got an unexpected keyword argument '{keyword}'. {hint}"):
        getattr(gridshed, study)("case14", **{keyword: 1})


@pytest.mark.parametrize(
    ("study", "keywords", "in_python", "in_the_command"),
    [
        ("worst", {"k": 0}, "k is 0.", "-k is 0."),
        ("worst", {"rating_scale": 0}, "rating_scale is 0", "--rating-scale is 0"),
        ("worst", {"time_limit": -1}, "time_limit is -1", "--time-limit is -1"),
        ("worst", {"checkpoint": "no/a.json"}, "checkpoint no/a.json: the folder", "--checkpoint no/a.json: the"),
        ("worst", {"check": "ac", "model": "ac"}, "check='ac' has nothing to add to model='ac'.", "to --model ac."),
        ("worst", {"only": "G1"}, "Use elements='lines,generators'.", "Use --elements lines,generators."),
        ("worst", {"only": "1", "protect": "1"}, "Widen `only`, `protect`,", "Widen --only, --protect,"),
        ("harden", {"budget": 1.5}, "Without `costs`, `budget` is 1.5", "Without --costs, --budget is 1.5"),
        ("palm", {"model": "dc"}, "Leave `model` out", "Leave --model out"),
        ("info", {"format": "x"}, "format 'x' is not known", "--format 'x' is not known"),
        ("shed", {"snapshot": "1"}, "snapshot applies when", "--snapshot applies when"),
    ],
)
def test_python_names_keywords_and_the_command_names_flags(run, study, keywords, in_python, in_the_command):
    message = problems_of(getattr(gridshed, study), "case14", **keywords)
    assert in_python in message and "--" not in message and "-k" not in message
    flags = [word for name, value in keywords.items() for word in ("-k" if name == "k" else f"--{name}", value)]
    assert in_the_command in run(study, "case14", *(str(word).replace("_", "-") for word in flags)).err


def test_errors_of_the_other_functions_name_keywords(tmp_path):
    gridshed.convert("case14", tmp_path)
    assert "Add overwrite=True," in problems_of(gridshed.convert, "case14", tmp_path)
    assert problems_of(gridshed.load, "case14", format="x").startswith("format 'x'")
    result = gridshed.report(reports.SAVED / "worst.json")
    page, plot = problems_of(gridshed.report, result, "a.x", plot="b.x").splitlines()[:2]
    assert page.startswith("file a.x: use") and plot.startswith("plot b.x: use")
    assert problems_of(result.plot, "b.x").startswith("file b.x: use")


@pytest.mark.parametrize("name", ["--model", "run --model dc -k 2.csv", "a--top.csv", "old --out 7/it's (--top).csv"])
def test_the_users_own_text_is_not_reworded(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("line\nsee --top 3\n")
    message = problems_of(gridshed.worst, "case14", 0, only=name)
    assert message.startswith(name) and "\nk is 0" in message and "'see --top 3'" in message


def test_a_name_that_is_a_flag_stays_in_its_quotes():
    assert problems_of(gridshed.shed, "case14", "--out").startswith("out: no line is called '--out'.")


def test_options_hold_elements_only_if_it_was_given():
    assert "elements" not in gridshed.margin(reports.chain(), 10, model="dc").options
    assert gridshed.margin(reports.chain(), 10, model="dc", elements="lines").options["elements"] == "lines"


def test_a_repr_fits_on_a_screen(tmp_path):
    saved = [gridshed.report(reports.SAVED / f"{name}.json") for name in ("shed", "worst", "margin", "harden", "palm")]
    others = [gridshed.info("case14"), gridshed.convert("case14", tmp_path), gridshed.shed("case300", model="dc")]
    for result in (*saved, *others, replace(reports.hostile(), case="long\n" * 1000)):
        lines = repr(result).splitlines()
        assert len(lines) <= 24 and max(map(len, lines)) <= 80 and all(map(str.isprintable, lines))
        assert lines[0].startswith(f"<{type(result).__name__} of ")
    assert "110.00" in repr(saved[1]) and "ranking (2)" in repr(saved[1]) and "buses=14" in repr(others[0])
