from dataclasses import replace

import openpyxl
import pytest
from case_files import csv_tables, saved
from grids import FEATURES, INPUTS, network, random_case

import gridshed
from gridshed import InputError


@pytest.mark.parametrize("target", ["case.xlsx", "folder"])
def test_convert_round_trips_every_digit_and_name(tmp_path, target):
    grid = network(random_case(1, features=set(FEATURES)))
    names = ["=1+1", "1-2", "007", "Łódź; 'x', \"y\"", "#N/A", "'q"]
    grid = replace(grid, base_mva=1.234, branches=grid.branches.changed(name=(names * 9)[: len(grid.branches)]))
    gridshed.convert(grid, tmp_path / target)
    again = gridshed.load(tmp_path / target)
    assert again.checksum == grid.checksum


def test_an_edit_in_the_workbook_takes_effect_and_is_not_overwritten(tmp_path, run):
    path = tmp_path / "case.xlsx"
    assert run("convert", "case14", path).code == 0
    book = openpyxl.load_workbook(path)
    book["buses"]["C2"] = 41
    book.save(path)
    assert "--overwrite" in run("convert", "case14", path).err
    assert run("info", path, "--json").json["load_mw"] == 300
    assert run("convert", "case14", path, "--overwrite", "--json").json["files"] == [str(path)]
    assert run("info", path, "--json").json["load_mw"] == 259


def test_convert_reports_target_and_case_together(tmp_path, run):
    outcome = run("convert", "no-such-case", tmp_path / "case.raw")
    assert (outcome.code, "ending in .xlsx" in outcome.err, "no such file" in outcome.err) == (2, True, True)
    assert "loads.csv" in run("convert", "case9", saved(tmp_path, {"loads.csv": "bus,load\n1,5"})).err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tables_as_a_european_spreadsheet_saves_them(tmp_path, encoding):
    files = {
        name.title(): "Netz Süd;;\r\n\r\n"
        + text.upper().replace(",", ";").replace(".", ",").replace("\n", "\r\n;;\r\n")
        for name, text in csv_tables().items()
    }
    wanted = gridshed.load(saved(tmp_path, csv_tables(), "plain")).checksum
    assert gridshed.load(saved(tmp_path, files, encoding=encoding)).checksum == wanted


def test_whole_numbers_written_with_a_point(tmp_path):
    grid = gridshed.load(saved(tmp_path, csv_tables() | {"lines.csv": "from,to,ckt,x,status\n10.0,20.0,2.0,1,0.0"}))
    assert (grid.branches.to_bus[0], grid.branches.circuit[0], grid.branches.in_service[0]) == (20, "2", False)


def test_named_buses_ohms_and_a_table_of_loads(tmp_path):
    files = {
        "buses.csv": "bus,type,kV,county\nNorth,slack,200,A\nSouth,,200,B",
        "loads.csv": "bus,load,status\nsouth,30,yes\nSouth,12,\nSouth,99,no",
        "lines.csv": "id,from,to,x (ohm)\nL1,North,South,40",
        "generators.csv": "bus,capacity\nNorth,50",
        "notes.txt": "words",
    }
    grid = gridshed.load(saved(tmp_path, files))
    assert (grid.buses.name, grid.buses.kind.tolist(), grid.load_mw) == (("North", "South"), [3, 1], 42)
    assert (grid.branches.name, grid.branches.reactance_pu[0]) == (("L1",), 0.1)
    assert all(word in " ".join(grid.warnings) for word in ("county", "notes.txt", "100 MVA"))


def test_faults_are_named_by_cell_all_at_once(tmp_path):
    files = csv_tables()
    files["buses.csv"] = files["buses.csv"].replace("110", "110 MW")
    files["lines.csv"] = files["lines.csv"].replace("35,40", "35,41").replace("0.25", "")
    with pytest.raises(InputError) as caught:
        gridshed.load(saved(tmp_path, files))
    assert len(caught.value.problems) == 3
    for part in ("buses.csv, row 4, cell C4", "cell B6 (to_bus): bus 41", "cell D9 (reactance_pu)"):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"case.csv": "format_version,base_mva\n4,100"}, "reads versions 1 to 3"),
        ({"generators.csv": "bus,pmax,role\n10,50,swing"}, "row 2.*the role is .swing"),
        ({"buses.csv": "bus,Last (MW)\n10,5"}, r"no column is headed load_mw.*not recognised: Last \(MW\)"),
        ({"branches.csv": "from,to,x\n10,20,1"}, "both hold the lines"),
        ({"transformers.csv": "from,to,x\n10,20,1"}, "transformers.csv is not a table that is read"),
        ({"lines.csv": "from,to,x,Thermal limit\n10,20,1,80"}, "Thermal limit is not known.*rate_a_mw"),
        ({"lines.csv": "from,to,x,Out of service\n10,20,1,1"}, "Out of service is not known.*in_service"),
        ({"lines.csv": "from,to,x,parallel\n10,20,1,2"}, "parallel is not known.*its own row"),
        ({"storage.csv": "bus,mw\n10,5"}, "storage.csv is not a table that is read"),
        ({"joined_buses.csv": "bus,into\n11,10"}, "no row for bus 10 itself"),
        ({"Node.csv": "id", "LineType.csv": "id"}, "SimBench"),
        ({"lines.csv": "from,to\n10,20"}, "no column is headed reactance_pu"),
        ({"generators.csv": "bus;pmax\n10;1.500"}, "B2.*ambiguous"),
    ],
)
def test_refusals(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        gridshed.load(saved(tmp_path, csv_tables() | change))


def test_info_shows_what_was_read_and_assumed(run, tmp_path):
    files = csv_tables()
    files["lines.csv"] = "from,to,x,rating,status\n10,20,0.1,,1\n20,35,0.1,50,1\n35,40,0.1,50,0"
    files["generators.csv"] = files["generators.csv"].replace("150", "100")
    path = saved(tmp_path, files)
    document = run("info", path, "--json").json
    keys = ("format", "islands", "unrated_lines", "lines_out_of_service", "imbalance_mw")
    assert [document[key] for key in keys] == ["tables", 4, 1, 1, -50]
    assert "-50.00" in run("info", path).out


@pytest.mark.parametrize("name", ["tables_v1", "tables_v1.xlsx"])
def test_tables_of_version_1_keep_their_checksum(name):
    grid = gridshed.load(INPUTS.parent / name)
    assert (grid.checksum, grid.warnings) == ("beb4c18fc29554afbd6a816765751d2f4e740518136ccc2d2794297338181f6d", ())


def test_tables_of_version_2_keep_their_checksum():
    grid = gridshed.load(INPUTS.parent / "tables_v2")
    assert (grid.checksum, grid.warnings) == ("7d06178061d7747d65e8e72fef72202ef132d84d6ac79bdce6b77dfe3dbef51b", ())


def test_unknown_columns_that_change_nothing_are_only_noted(tmp_path):
    files = csv_tables() | {"lines.csv": "from,to,x,parallel,Line status,In service date\n10,20,1,1,Closed,1987"}
    files |= {"transformer_rates.csv": "from,to,for\n10,20,0.1", "storage.csv": "GEN UID,Max Volume GWh\nA,1"}
    assert "parallel, Line status, In service date" in " ".join(gridshed.load(saved(tmp_path, files)).warnings)


@pytest.mark.parametrize("target", ["case.xlsx", "folder"])
def test_roles_are_kept_and_count_in_the_checksum(tmp_path, target):
    plain = gridshed.load("case9")
    units = plain.generators.changed(role=["external", "", "fixed"], min_mw=[-float("inf"), 0, 0])
    gridshed.convert(grid := replace(plain, generators=units), tmp_path / target)
    assert gridshed.load(tmp_path / target).checksum == grid.checksum
    assert replace(plain, generators=units.changed(role="")).checksum != grid.checksum


def test_the_headings_of_rts_gmlc(tmp_path):
    files = {
        "bus.csv": "Bus ID,Bus Name,Bus Type,MW Load,MVAR Shunt B,lng\n101,Abel,Ref,0,0,-113.5\n102,Adams,PV,97,-9,0",
        "branch.csv": "UID,From Bus,To Bus,X,Cont Rating,LTE Rating,STE Rating,Tr Ratio\nA1,101,102,0.1,75,93,99,1.5",
        "gen.csv": "GEN UID,Bus ID,Gen ID,MW Inj,V Setpoint p.u.,PMax MW,QMin MVAR\n101_CT_1,101,1,80,1.04,120,-5",
        "dc_branch.csv": "UID,From Bus,To Bus,MW Load,To Station FOR Active\nDC1,101,102,10,0.01",
    }
    grid = gridshed.load(saved(tmp_path, files))
    lines, units, links = grid.branches, grid.generators, grid.links
    assert (grid.load_mw, grid.buses.shunt_mvar[1], grid.buses.x[0]) == (97, -9, -113.5)
    assert (lines.name, lines.rate_a_mw, lines.rate_b_mw, lines.rate_c_mw, lines.tap) == (("A1",), 75, 93, 99, 1.5)
    assert (units.name, units.output_mw, units.voltage_pu, units.min_mvar) == (("101_CT_1",), 80, 1.04, -5)
    assert (links.name, links.schedule_mw, links.min_mw, links.max_mw) == (("DC1",), 0, -10, 10)


def test_columns_that_version_1_ignored_are_still_ignored(tmp_path):
    files = csv_tables() | {
        "case.csv": "format_version,base_mva\n1,100",
        "generators.csv": "id,uid,bus,Bus ID,pmax,role\nA,x7,10,B-10,300,baseload",
    }
    grid = gridshed.load(saved(tmp_path, files))
    assert (grid.generators.name, grid.generators.bus[0], grid.generators.role) == (("A",), 10, ("",))
    assert all(word in " ".join(grid.warnings) for word in ("uid", "Bus ID", "role"))
