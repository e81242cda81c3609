"""Names and side files: every way to write one gives the same equipment, and a wrong one is an error."""

from dataclasses import replace

import openpyxl
import pytest

import gridshed
from gridshed.errors import InputError
from gridshed.physics.problem import Outage
from gridshed.scope.equipment import Equipment
from gridshed.scope.given import Given, joined

DC = {"model": "dc", "redispatch": "full"}
RTS = gridshed.load("case24_ieee_rts")


def renamed(lines=(), units=(), **columns):
    def names(table, given):
        return [dict(given).get(row + 1, "") for row in range(len(table))]

    branches = RTS.branches.changed(name=names(RTS.branches, lines), **columns)
    return replace(RTS, branches=branches, generators=RTS.generators.changed(name=names(RTS.generators, units)))


def numbers(rows: Outage):
    return [line + 1 for line in rows.lines] + [f"G{unit + 1}" for unit in rows.units]


@pytest.fixture
def given():
    return Given(Equipment(renamed({19: "Alder, east", 23: "Birch"}, {24: "Big unit", 5: "G1"})))


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "side.csv").write_text(text, encoding)
        return str(tmp_path / "side.csv")

    return write


@pytest.mark.parametrize(
    "text",
    [
        "19\n23\n37\nG24\n",
        "19,23,37,g24",
        "19 23\n20-23:2 G24\n",
        "# critical\n14-11;Birch;23-20:2;Big unit\n",
        'Name\n"Alder, east"\nBirch\n37\ngen:24\n',
        "line,generator\n19+23,\n37,24\n",
        "Branch,Name,kV\n19,a,230\n23,b,230\n37,c,230\nG24,d,18\n",
        "From bus,To bus,Ckt,Unit\n11,14,,\n14,16,1,\n20,23,2,24\n",
    ],
)
def test_lists_of_equipment(text, given, file):
    assert numbers(joined(given.names("--only", file(text)))) == [19, 23, 37, "G24"]


@pytest.mark.parametrize(
    "text",
    [
        "19,23\n29,36,37\n",
        "19.0,23.0,\n29.0,36.0,37.0\n",
        "11-14 14-16,19\n29 36,37\n",
        "a,19,23\nb,29,36,37\n",
        "name,lines\na,19,23\nb,29,36,37\n",
        'name,lines\n1,"19,23"\n2,29; 36; 37\n',
        "group;line\n1;19\n2;29\n1;23\n2;36\n2;37\n",
        "id,line 1,line 2,line 3,kV\n1,19,23,,230\n2,29,36,37,230\n",
        "contingency\tlines\na\t11-14 Birch\nb\t20-23:1 20-23:2, 29\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_sets(text, encoding, given, file):
    assert [numbers(rows) for rows in given.sets("--groups", file(text, encoding)).values()] == [[19, 23], [29, 36, 37]]


def test_a_workbook(given, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Load values"], [], ["Bus", "Weight"], [14.0, 2.5], ["6", "7"]):
        book.active.append(row)
    book.save(tmp_path / "values.xlsx")
    weights = given.weights(tmp_path / "values.xlsx")
    assert {bus + 1: weight for bus, weight in enumerate(weights) if weight != 1} == {6: 7, 14: 2.5}


def test_a_line_called_like_a_heading_is_not_lost(file):
    given = Given(Equipment(renamed({7: "Line 1", 8: "Line 2"})))
    assert numbers(joined(given.names("--only", file("Line 1\nLine 2\n")))) == [7, 8]


def test_an_unused_column_is_noted(file):
    result = gridshed.shed(RTS, outages=file("line,second\n19,23\n"), **DC)
    assert [row.lines for row in result.ranking] == [(19,)]
    assert "not used: second" in result.warnings[0]


@pytest.mark.parametrize(
    ("option", "text", "messages"),
    [
        ("protect", "line\n7\n99\nG99\nElm\n", ["row 3, cell A3", "no line 99", "no generator G99", "called 'Elm'"]),
        ("protect", "20-23\n", ["ambiguous", "20-23:1 (line 36)"]),
        ("protect", "line,from,to\n1,11,14\n", ["line 1 is 1-2, not 11-14"]),
        ("protect", "from,circuit\n11,1\n", ["only one of the columns"]),
        ("only", "line\n", ["Nothing is left"]),
        ("groups", "99,7\n", ["no line 99"]),
        ("groups", "1.9E+01,23\n", ["'1.9E'"]),
        ("protect", "budget,protected,lines\n1,29,25; 26\n", ["several plans"]),
        ("groups", "1,19,23\n2,5,10\n3,4,8\n", ["count of the rows"]),
        ("groups", "name,lines\na,19\n,23\nb,\n", ["row 3", "no name", "row 4", "no equipment"]),
        ("groups", "name,lines,note\na,19,x,23\n", ["more cells"]),
        ("groups", "name,lines\n", ["lists nothing"]),
        ("weights", "bus,weight\n99,2\n1,0\n2,x\n3,2\n3,4\n", ["no bus '99'", "is 0.0", "not a number", "already has"]),
        ("costs", "line,cost\n99,1\n1,-1\n2,inf\n3 4,1\n5,\n", ["line 99", "-1.0", "inf", "several", "no cost"]),
        ("costs", "line,cost\nG1,1\n", ["anything that can fail"]),
    ],
)
def test_every_fault_in_a_file_is_named(option, text, messages, file):
    with pytest.raises(InputError) as raised:
        gridshed.harden(RTS, **{option: file(text)})
    assert [message for message in messages if message not in str(raised.value)] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"elements": "lines,towers"}, "^elements "),
        ({"only": "G3"}, "elements='lines,generators'"),
        ({"only": []}, "Nothing is left"),
        ({"protect": "missing.csv"}, "cannot be read"),
        ({"protect": [7.5]}, "'7.5'"),
        ({"min_kv": 345}, "138, 230 kV"),
        ({"max_kv": float("nan")}, "^max_kv is"),
        ({"area": [1, 9]}, "no area 9"),
        ({"groups": 7}, "cannot be a int"),
        ({"groups": {"7": [1, 2]}, "protect": 7}, "group or equipment"),
        ({"weights": [1, 2]}, "file or a dict"),
        ({"load_scale": 0}, "^load_scale is"),
        ({"budget": 1.5}, "whole number"),
        ({"budget": float("inf"), "costs": {1: 1}}, "^budget is"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        gridshed.harden(RTS, **options)


def test_a_faulty_group_is_reported_once():
    with pytest.raises(InputError) as raised:
        gridshed.harden(RTS, groups={"tower": [25, 99]}, protect="tower", costs={"tower": 1})
    assert len(raised.value.problems) == 1


def test_a_generator_called_like_another_one_is_ambiguous(given):
    with pytest.raises(InputError, match=r"gen:1 .* gen:5"):
        given.names("--out", "G1")
    assert numbers(joined(given.names("--out", "gen:1,G5"))) == ["G1", "G5"]


def test_a_voltage_filter_needs_voltages():
    with pytest.raises(InputError, match="no voltage"):
        gridshed.worst(replace(RTS, buses=RTS.buses.changed(base_kv=0)), min_kv=100)


def test_the_highest_voltage():
    """Transformers count at 230 kV, so only lines 1 to 6 and 8 to 13 are left."""
    below = gridshed.worst(RTS, 2, above=0, max_kv=138, **DC).ranking
    everything = gridshed.worst(RTS, 2, above=0, **DC).ranking
    assert [row.lines for row in below] == [r.lines for r in everything if set(r.lines) <= set(range(1, 14)) - {7}]
    assert 0 < len(below) < len(everything)


def test_equipment_that_is_out_of_service():
    grid = renamed(in_service=[row != 18 for row in range(38)])
    with pytest.raises(InputError, match="already out of service"):
        gridshed.worst(grid, out=19)
    listed = gridshed.shed(grid, outages={"feeds": [19, 23]}, **DC)
    assert [(row.lines, round(row.shed_mw)) for row in listed.ranking] == [((23,), 194)]
    assert "feeds is already out" in listed.warnings[0]


def test_a_transformer_is_named_and_paid_for_once():
    grid = renamed(device=[int(row + 1 in (19, 23)) for row in range(38)])
    plan = gridshed.harden(grid, 1, 5, costs={23: 5}, **DC).results[-1]
    assert (plan.protected, plan.cost, plan.shed_mw) == ((19, 23), 5, 0)


def test_groups_by_name():
    options = DC | {"groups": {"both": [19, 23], "other": [5, 10], "part": [5, 4]}}
    assert gridshed.worst(RTS, protect="both", **options).results[0].groups == ("other",)
    assert gridshed.worst(RTS, only="part", **options).results[0].shed_mw == 0
    assert round(gridshed.worst(RTS, out="both", **options).base_shed_mw) == 194
    plan = gridshed.harden(RTS, 1, 0.3, costs={19: 0.1, 23: 0.2}, **options).results[-1]
    assert (plan.protected_groups, plan.cost) == (("both",), 0.3)


def test_weights_give_both_figures():
    options = DC | {"weights": {19: 0.5, 20: 2}}
    expected = pytest.approx((0.5 * 181 + 2 * 128, 181 + 128))
    for row in (
        gridshed.shed(RTS, [29, 36, 37], **options),
        gridshed.shed(RTS, outages=[[29, 36, 37]], **options).ranking[0],
        gridshed.worst(RTS, 3, top=1, **options).ranking[0],
        gridshed.harden(RTS, 3, 0, **options).results[0],
        gridshed.margin(RTS, 346.5, **options),
    ):
        assert (row.shed_mw, row.unweighted_mw) == expected


def test_a_result_repeats_from_its_own_record():
    options = {"only": iter(range(1, 30)), "groups": [{25, 26}], "weights": {6: 2}, "costs": {5: 1, "#1": 2}}
    first = gridshed.harden("case24_ieee_rts", 2, 2.5, load_scale=1.05, **options, **DC).to_dict()
    assert gridshed.harden(**first["settings"], **first["options"]).to_dict() == first
    assert first["checksum"] == RTS.checksum


@pytest.mark.parametrize("space", ["\u00a0", "\u2009", "\u202f", "  "])
def test_names_that_differ_only_by_their_spaces_are_one(space, file):
    for in_case, in_file in ((" ", space), (space, " ")):
        grid = renamed({19: f"Alder{in_case}east"}, {24: f"Big{in_case}unit"})
        grid = replace(grid, buses=grid.buses.changed(name=[f"Bus{in_case}{n}" for n in range(1, 25)]))
        given = Given(Equipment(grid))
        listed = given.names("--only", file(f"Alder{in_file}east\nBig{in_file}unit\n"))
        assert numbers(joined(listed)) == [19, "G24"]
        assert given.weights(file(f"bus,weight\nBus{in_file}6,5\n"))[5] == 5
        sets = given.sets("--groups", file(f"name,line\nOld{in_case}tower,1\nOld{in_file}tower,2\n"))
        assert {name: numbers(rows) for name, rows in sets.items()} == {f"Old{in_case}tower": [1, 2]}
        costs = given.costs(file(f"line,cost\nOld{in_file}tower,3\n"), sets)
        assert {item.group: cost for item, cost in costs.items()} == {f"Old{in_case}tower": 3}


def test_two_lines_whose_names_differ_only_by_spaces_are_never_confused():
    given = Given(Equipment(renamed({1: "A b", 2: "A  b"})))
    assert [numbers(item.rows) for item in given.names("--only", ["A b", "A  b"])] == [[1], [2]]
    with pytest.raises(InputError, match="ambiguous"):
        given.names("--only", ["A\u00a0b"])


@pytest.mark.parametrize("text", ["from,to,circuit\n20,23,2.0\n", "from,to,ckt\n20.0,23.0,2.00\n", "20-23:2.0\n"])
def test_a_circuit_with_a_decimal_point(text, given, file):
    assert numbers(joined(given.names("--only", file(text)))) == [37]
    with pytest.raises(InputError, match="there is no line"):
        given.names("--only", file(text.replace("2.0", "2.5")))
