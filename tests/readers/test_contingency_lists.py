"""PowSyBl's JSON lists and MATPOWER's change tables as contingencies."""

import json
from dataclasses import replace

import pytest
from case_files import saved, xiidm
from grids import INPUTS
from readers_support import dc_flows

import gridshed
from gridshed import InputError
from gridshed.grid.network import EquipmentRows, LostLoad
from gridshed.readers.contingencies import read_contingencies


def default_list(*cases):
    listed = [{"id": name, "elements": [{"id": name, "type": kind}]} for kind, name in cases]
    return {"type": "default", "version": "1.0", "name": "list", "contingencies": listed}


@pytest.fixture
def read(tmp_path):
    def read(document, grid=None):
        text = document if isinstance(document, str) else json.dumps(document, indent=1)
        return read_contingencies(saved(tmp_path, text, "a.json"), grid or gridshed.load(saved(tmp_path, xiidm())))

    return read


def test_nested_and_identifier_lists(read):
    identifiers = [
        {"type": "ID_BASED", "identifier": "G20"},
        {"type": "ID_WITH_WILDCARDS", "contingencyId": "pair", "identifier": "L10-35-?"},
        {"type": "VOLTAGE_LEVELS_AND_ORDER", "voltageLevelId1": "V35", "voltageLevelId2": "V10", "order": "2"},
        {"type": "LIST", "identifierList": [{"type": "ID_BASED", "identifier": name} for name in ("B40", "D35")]},
    ]
    lists = [default_list(("LINE", "L10-20-1")), {"type": "identifier", "identifiers": identifiers}]
    assert [case.rows for case in read({"type": "list", "contingencyLists": lists}).cases] == [
        EquipmentRows(lines=(0,)),
        EquipmentRows(units=(1,)),
        EquipmentRows(lines=(1, 2)),
        EquipmentRows(lines=(2,)),
        EquipmentRows(buses=(3,), loads=(LostLoad(2, "D35", 110),)),
    ]


def test_faults_name_their_line(read):
    absent, switch, mistyped = read(default_list(("LINE", "L1"), ("DC_NODE", "Q"), ("GENERATOR", "L10-20-1"))).cases
    assert "a.json, line 9, case L1: the grid has no LINE L1" in absent.faults[0]
    assert "not modelled" in switch.faults[0]
    assert mistyped.faults
    assert "lineCriterion are not read" in read({"type": "lineCriterion"}).cases[0].faults[0]
    for text, said in [
        ("[1]", "not a PowSyBl"),
        ('{"contingencies": [\n{"id": "a"}]}', 'line 2: this object needs "elements"'),
        ('{"contingencies": [{"id": "a", "elements": [{}], "elements": []}]}', "twice"),
    ]:
        with pytest.raises(InputError, match=said):
            read(text)


@pytest.mark.parametrize("format", ["XIIDM", "JIIDM", "CGMES"])
@pytest.mark.parametrize("topology", ["BUS_BREAKER", "NODE_BREAKER"])
def test_ids_take_out_what_powsybl_takes_out(read, tmp_path, format, topology):
    pypowsybl = pytest.importorskip("pypowsybl")
    from powsybl_grids import RandomGrid

    theirs, path = RandomGrid(0, topology).grid, tmp_path / f"grid.{format.lower().replace('cgmes', 'zip')}"
    for table in ("lines", "generators", "loads", "substations"):
        ids = list(getattr(theirs, f"get_{table}")().index)
        getattr(theirs, f"update_{table}")(id=ids, name=[f"name {n // 2}" for n in range(len(ids))])
    if format == "CGMES":
        path.write_bytes(theirs.save_to_binary_buffer(format).getvalue())
        theirs = pypowsybl.network.load(path)
    else:
        theirs.save(path, format)
    grid = gridshed.load(path)

    def rows(kind, table):
        cases = read(default_list(*((kind, name) for name in table.index)), grid).cases
        assert not any(case.faults for case in cases)
        return [case.rows for case in cases]

    loads, units, lines = theirs.get_loads(), theirs.get_generators().query("max_p > 0"), theirs.get_lines()
    live = loads.bus_id.isin(theirs.get_buses().query("connected_component == 0").index)
    assert [each.loads[0].mw for each in rows("LOAD", loads[live])] == pytest.approx(loads.p0[live].tolist())
    assert [grid.generators.max_mw[each.units[0]] for each in rows("GENERATOR", units)] == pytest.approx(
        list(units.max_p)
    )
    assert len(set(rows("LINE", lines))) == len(lines)
    assert {len(each.lines) for each in rows("THREE_WINDINGS_TRANSFORMER", theirs.get_3_windings_transformers())} == {3}
    assert rows("HVDC_LINE", theirs.get_hvdc_lines()) == [EquipmentRows(links=(0,))]
    assert len(set(grid.buses.substation) - {""}) >= 5
    halves = read(default_list(("BUSBAR_SECTION", "H1.0"), ("BUSBAR_SECTION", "H1.1")), grid).cases
    assert sorted(case.rows.links for case in halves) == [(), (0,)]  # they are coupled, and the converter is on one


def test_a_tie_line_is_lost_with_either_half(read, tmp_path):
    theirs = pytest.importorskip("pypowsybl").network.create_eurostag_tutorial_example1_with_tie_lines_and_areas()
    theirs.save(tmp_path / "ties.xiidm", "XIIDM")
    tie, half = next(iter(theirs.get_tie_lines().boundary_line2_id.items()))
    grid = gridshed.load(tmp_path / "ties.xiidm")
    assert read(default_list(("BOUNDARY_LINE", half)), grid).cases[0].rows.lines == (grid.branches.name.index(tie),)


def test_flows_after_a_listed_outage_equal_those_of_powsybl(read, tmp_path):
    pypowsybl = pytest.importorskip("pypowsybl")
    identifier = {"type": "VOLTAGE_LEVELS_AND_ORDER", "voltageLevelId1": "V35", "voltageLevelId2": "V10", "order": "2"}
    identifiers = [identifier | {"contingencyId": "a"}]
    (case,) = read({"type": "identifier", "version": "1.2", "name": "n", "identifiers": identifiers}).cases
    path = saved(tmp_path, xiidm(), "grid.xiidm")
    grid, analysis = gridshed.load(path), pypowsybl.security.create_analysis()
    analysis.add_contingencies_from_json_file(str(tmp_path / "a.json"))
    analysis.add_monitored_elements(branch_ids=list(grid.branches.name))
    theirs = analysis.run_dc(pypowsybl.network.load(path)).branch_results.loc["a"].droplevel(0).p1
    status = [row not in case.rows.lines for row in range(len(grid.branches))]
    ours = dc_flows(replace(grid, branches=grid.branches.changed(in_service=status)))
    assert ours == pytest.approx(theirs.reindex(grid.branches.name).fillna(0).tolist(), abs=1e-6)


def changes(tmp_path, *rows):
    text = "\n".join(["function chgtab = outages", "define_constants;", "chgtab = [", *rows, "];"])
    return read_contingencies(saved(tmp_path, text, "outages.m"), gridshed.load(INPUTS / "plain.m")).cases


@pytest.mark.parametrize(
    ("change", "rows"),
    [
        ("CT_TBRCH 3 BR_STATUS CT_REP 0", {"lines": (2,)}),
        ("CT_TGEN 0 GEN_STATUS CT_REL 0", {"units": (0, 1, 2)}),
        ("CT_TAREAGEN 1 GEN_STATUS CT_REP -1", {"units": (0, 1, 2)}),
        ("CT_TBUS 4 BUS_TYPE CT_REP NONE", {"buses": (3,)}),
        ("CT_TLOAD 3 CT_LOAD_ALL_PQ CT_REP 0", {"loads": (LostLoad(2, "", 110),)}),
        ("CT_TBUS 3 QD CT_REP 0; 7 0 CT_TBUS 3 PD CT_REP 0", {"loads": (LostLoad(2, "", 110),)}),
    ],
)
def test_changes_that_are_outages(tmp_path, change, rows):
    (case,) = changes(tmp_path, f"7 0 {change};")
    assert (case.label, case.rows, case.faults) == ("7", EquipmentRows(**rows), ())


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("CT_TBRCH 9 BR_STATUS CT_REP 0", "no branch row 9"),
        ("CT_TAREABRCH 4 BR_STATUS CT_REP 0", "no area 4"),
        ("CT_TBRCH 1 BR_STATUS CT_REP 1", "not modelled"),
        ("CT_TBRCH 1 BR_STATUS CT_ADD 0", "not modelled"),
        ("CT_TBUS 3 QD CT_REP 0", "not modelled"),
        ("CT_TLOAD 0 CT_LOAD_ALL_P CT_REL 1.1", "multiplying load by 1.1"),
    ],
)
def test_other_changes_are_faults(tmp_path, change, said):
    outage = "0 CT_TBRCH 1 BR_STATUS CT_REP 0;"
    faulty, whole = changes(tmp_path, f"2 {outage}", f"1 {outage}", f"2 0 {change};")
    assert (faulty.rows, whole.faults) == (whole.rows, ())
    assert "line 6, case 2: " in faulty.faults[0]
    assert said in faulty.faults[0]
