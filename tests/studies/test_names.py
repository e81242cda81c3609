"""Equipment by its name, units by bus and id, and buses that a switch joins."""

import pytest
from case_files import saved

import gridshed
from gridshed.readers.builder import Builder


@pytest.fixture(scope="module")
def grid():
    """Two 80 MW lines feed buses 2 and 3, which a switch joins, and a third line goes on to bus 4."""
    grid = Builder("invented", 100)
    for number, load in ((1, 0), (2, 60), (3, 40), (4, 0)):
        grid.add_bus("", number, name=f"Town {number}", kind=3 if number == 1 else 1, area=number)
        grid.add_load("", number, load, load_id="1")
    grid.add_closed_switch("", 2, 3)
    for name, ends in (("2", (1, 2)), ("1", (1, 2)), ("spur", (3, 4))):
        grid.add_branch("", *ends, name=name, reactance_pu=0.1, rate_a_mw=80)
    for name, bus, machine_id in (("big", 1, ""), ("spur", 4, ""), ("small", 4, ""), ("7", 1, "ST")):
        grid.add_generator("", bus, name=name, machine_id=machine_id, output_mw=0, max_mw=300 * (name == "big"))
    return grid.finish()


def lost(grid, tmp_path, text):
    result = gridshed.shed(grid, saved(tmp_path, text.replace("|", "\n"), "out.csv"), model="dc")
    return [*result.lines, *(f"G{number}" for number in result.generators)]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("name|2", [1]),
        ("name|2.0|7", [1, "G4"]),
        ("line|2", [2]),
        ("line|name:2", [1]),
        ("line name|spur", [3]),
        ("Unit name,Bus|spur,4", ["G2"]),
        ("UID,From Bus,To Bus|1,1,2", [2]),
        ("from,to|3,4", [3]),
        ("bus,unit|4,1", ["G2"]),
        ("Bus Number,Id|1,st|4,2", ["G3", "G4"]),
        ("bus name,machine id|Town 4,2", ["G3"]),
        ("generator,bus|2,4|3,4", ["G2", "G3"]),
        ("generator,bus|G2,4", ["G2"]),
    ],
)
def test_what_a_table_names(grid, tmp_path, text, wanted):
    assert lost(grid, tmp_path, text) == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name|3", "no equipment is called '3'"),
        ("name|spur", "any of line 3, gen:2"),
        ("bus,unit|4,2", "could be gen:2, or .* gen:3"),
        ("bus,unit|4,9", "bus 4 has no one unit 9"),
        ("name,bus|big,4", "G1 is at bus 1, not 4"),
        ("generator,bus|G1,4", "bus 4 has no one unit G1"),
    ],
)
def test_what_is_in_doubt_is_refused(grid, tmp_path, text, message):
    with pytest.raises(gridshed.InputError, match=message):
        lost(grid, tmp_path, text)


@pytest.mark.parametrize("bus", ["bus:2", "bus:3", "bus:Town 3"])
def test_joined_buses_are_lost_together(grid, bus):
    assert gridshed.shed(grid, bus, model="dc").shed_mw == 100
    assert gridshed.shed(grid, bus, model="dc", weights={3: 2}).shed_mw == 140


@pytest.mark.parametrize("converted", [False, True])
def test_a_joined_bus_has_its_own_weight(grid, tmp_path, converted):
    if converted:
        gridshed.convert(grid, tmp_path / "tables")
    weights = [saved(tmp_path, "name,weight\nTown 2,10", "weights.csv"), {3: 2}]
    result = gridshed.worst(tmp_path / "tables" if converted else grid, model="dc", weights=weights)
    assert (result.results[0].shed_mw, result.checksum) == (40, grid.checksum)


@pytest.mark.parametrize("column", ["bus 3 mw,60", "bus Town 3 factor,1.5", "area 3 factor,1.5"])
def test_a_joined_bus_has_its_own_hours(grid, tmp_path, column):
    hours = saved(tmp_path, "hour,{}\n1,{}".format(*column.split(",")), "hours.csv")
    assert gridshed.worst(grid, model="dc", hours=hours).results[0].shed_mw == 40


def test_a_tripped_load_is_not_given_another_buses_weight(grid, tmp_path):
    outages = saved(tmp_path, "CONTINGENCY 'A'\n REMOVE LOAD FROM BUS 2\nEND\nEND", "list.con")
    with pytest.raises(gridshed.InputError, match="a tripped load is not modelled"):
        gridshed.shed(grid, outages=outages, model="dc", weights={3: 2})
