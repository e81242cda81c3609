"""No option that is given twice loses a value."""

import pytest

import gridshed
from gridshed.render.repeat import command_for

DC = ("case9", "--model", "dc", "--redispatch", "full", "--json")
FILES = {
    "a.csv": "lines\n1",
    "b.csv": "lines\n4+7",
    "five.csv": "bus,weight\n5,2",
    "seven.csv": "bus,weight\n7,3",
    "one.csv": "line,cost\n1,1",
    "four.csv": "line,cost\n4,2",
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


def test_sets_of_one_name_in_two_files_stay_apart(run):
    ranking = run("shed", *DC, "--outages", "a.csv", "--outages", "b.csv", "--outages", "a.csv").json["ranking"]
    assert {row["name"]: row["lines"] for row in ranking} == {"row 2": [1], "row 2 (b.csv)": [4, 7]}


def test_a_table_in_a_list_is_one_set_as_it_was_released(tmp_path):
    (tmp_path / "two.csv").write_text("lines\n1\n4")
    result = gridshed.shed("case9", outages=["two.csv", {"pair": [2, 3]}, [5, 6], "8,9"], model="dc")
    assert {row.name: row.lines for row in result.ranking} == {"#1": (1, 4), "pair": (2, 3), "#3": (5, 6), "#4": (8, 9)}
    assert any("two.csv is in a list, so it is one set" in note for note in result.warnings)


def test_a_string_names_several_files_even_if_one_has_a_comma(tmp_path):
    (tmp_path / "x,y.csv").write_text("lines\n9")
    result = gridshed.shed("case9", outages="a.csv,x,y.csv,b.csv", model="dc")
    assert sorted(row.lines for row in result.ranking) == [(1,), (4, 7), (9,)]
    assert "--outages a.csv,x,y.csv,b.csv" in command_for(result)


def test_weights_and_elements_add_up(run):
    weights, kinds = ("--weights", "five.csv", "--weights", "seven.csv"), ("--elements", "buses", "--elements", "lines")
    document = run("worst", *DC, *weights, *kinds).json
    assert (document["weighted_load_mw"], document["results"][0]["shed_mw"]) == (2 * 90 + 3 * 100 + 125, 300)


def test_costs_add_up(run):
    assert "leaves out 7 of the 9" in run("harden", *DC, "--costs", "one.csv", "--costs", "four.csv").err


@pytest.mark.parametrize("repeated", [("--model", "sine"), ("-k1", "-k", "2"), ("--csv=x.csv", "--csv=y.csv")])
def test_any_other_is_refused(run, repeated):
    outcome = run("worst", *DC, *repeated)
    assert (outcome.code, "is given more than once" in outcome.err) == (2, True)


def test_no_repeated_input_is_overwritten(run):
    assert "would overwrite" in run("shed", *DC, "--outages", "a.csv", "--outages", "b.csv", "--csv", "a.csv").err


def test_subsystems_add_up(run, tmp_path):
    for name, bus in (("A", 1), ("B", 2)):
        (tmp_path / f"{name}.sub").write_text(f"SUBSYSTEM {name}\n BUS {bus}\nEND\nEND\n")
    (tmp_path / "units.con").write_text("SINGLE UNIT IN SUBSYSTEM A\nSINGLE UNIT IN SUBSYSTEM B\nEND\n")
    ranking = run("shed", *DC, "--outages", "units.con", "--subsystems", "A.sub", "--subsystems", "B.sub").json[
        "ranking"
    ]
    assert sorted(row["generators"] for row in ranking) == [[1], [2]]


def test_con_spares_each_repeated_list(run, tmp_path):
    (tmp_path / "one.con").write_text("CONTINGENCY A\nOPEN LINE FROM BUS 1 TO BUS 4\nEND\nEND\n")
    assert "would overwrite" in run("shed", *DC, "--outages", "a.csv", "--outages", "one.con", "--con", "one.con").err
