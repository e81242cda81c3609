"""PowerWorld auxiliary files, as grids and as contingency lists."""

import case_files
import powerio
import pytest
from case_files import saved
from readers_support import dc_flows

import gridshed
from gridshed import InputError
from gridshed.grid.network import EquipmentRows, LostLoad
from gridshed.readers.contingencies import read_contingencies

GRID = """// Both kinds of heading
DATA (Sim_Solution_Options_Value, [VariableName,ValueField]) { "MVABase" "200" }
Substation (Number, Name, Latitude, Longitude)
{
1 "Mill" 40 -89
2 "Town" 41 -88
3 "TOWN" 42 -87
}
DATA (Bus, [BusNum,BusName,BusNomVolt, // the rest follow
   BusSlack,SubNum], AUXCSV)
{
1,"Mill, west",110,"YES",1
2,"Town",110,"NO ",2
3,Low,20,"NO ",3
}
Gen (BusNum, ID, Status, MWSetPoint)
{
1 "A" "Closed"
   30
1 "B" "Open" 10
}
Gen (BusNum, ID, MWMax)
{
1 "B" 15
1 "A" 50
}
Load (BusNum, ID, Status, SMW, IMW, DistStatus, DistMWInput)
{
2 "1 " "Closed" 20 4 "Closed" 3
3 "X" "Closed" 9 0 "Open" 3
}
Branch (BusNumFrom, BusNumTo, Circuit, Status, X, LimitMVAA)
{
1 2 "1" "Closed" 0.1 30
1 2 "2" "Closed" 0.1 30
}
Branch (BusNumFrom, BusNumTo, Circuit, XFMVABase, XFNomkVbaseFrom, XFNomkVbaseTo, Xxfbase, TapFixedFrom, Tapxfbase)
{
2 3 "T" 50 110 22 0.1 1.02 1.03
}
"""
LIST = """SCRIPT { CTGClearAllResults; }
DATA (Contingency, [CTGLabel,CTGSkip])
{
"Both" "NO "
   <SUBDATA CTGElement>
     "BRANCH 2 1 1 OPEN" "" CHECK 0 NO // the first
     "BRANCH 'Mill, west_110.0' 'Town_110' 2 OPEN"
     "BUS 3 OPEN" "" NEVER
   </SUBDATA>
   <SUBDATA LimitViol>
     } anything "
   </SUBDATA>
"Skipped" "YES"
"Scheme" "NO"
   <SUBDATA CTGElement>
     "GEN 1 A OPEN" "If overloaded" CHECK
     "GEN 1 B OPEN" "If overloaded" ALWAYS
     "LOAD 2 1 SET_P_TO 5 MW"
   </SUBDATA>
}
ContingencyElement (Contingency, Object, Action, Criteria, CriteriaStatus)
{
"Both" "BRANCH 2 1 1" "OPEN" "" "CHECK"
"Scheme" "LOAD 2 1" "SET_P_TO 5 MW" "" "CHECK"
"Site" "SUBSTATION 2" "OPEN" "" "CHECK"
"Site" "CONTINGENCYBLOCK 'Feeder 1'" "" "" "CHECK"
}
ContingencyBlockElement (ContingencyBlock, Object, Action)
{
"Feeder 1" "LOAD 3 X" "OPEN"
}
"""


def test_a_grid_in_several_blocks(tmp_path):
    grid = gridshed.load(saved(tmp_path, GRID))
    assert (grid.format, grid.base_mva, grid.buses.load_mw.tolist(), grid.warnings) == ("aux", 200, [0, 21, 9], ())
    assert (grid.buses.substation, grid.buses.y.tolist()) == (("Mill", "Town (2)", "TOWN (3)"), [40, 41, 42])
    assert (grid.generators.max_mw.tolist(), grid.generators.in_service.tolist()) == ([50, 15], [True, False])
    assert (grid.branches.reactance_pu[2], grid.branches.tap[2]) == pytest.approx((0.1 * 4 * 1.1**2, 1.05 / 1.1))


def test_a_grid_that_powerio_writes_has_the_flows_of_its_source(tmp_path):
    powerio.emit(case_files.in_powerio(case_files.raw()), "powerworld", tmp_path / "six.aux")
    grid, twin = gridshed.load(tmp_path / "six.aux"), gridshed.load(saved(tmp_path, case_files.raw()))
    assert dc_flows(grid) == pytest.approx(dc_flows(twin))
    assert grid.branches.rate_c_mw.tolist() == twin.branches.rate_c_mw.tolist()
    assert grid.generators.max_mw.tolist() == twin.generators.max_mw.tolist()


def test_the_windings_of_a_transformer_fail_together(tmp_path):
    star = "Bus (Number) { 9 }\nBranch (BusNumFrom, BusNumTo, Circuit, X)\n{\n1 9 W 0.1\n2 9 W 0.1\n3 9 W 0.1\n}\n"
    whole = "3WXFormer (BusNumPri, BusNumSec, BusNumTer, Circuit) { 1 2 3 W }\n"
    action = 'ContingencyElement (Contingency, Object, Action) { T "3WXFORMER 2 1 3 W" OPEN }'
    path = saved(tmp_path, GRID + star + whole + action)
    assert read_contingencies(path, gridshed.load(path)).cases[0].rows.lines == (3, 4, 5)
    with pytest.raises(InputError, match="windings are not listed"):
        gridshed.load(saved(tmp_path, GRID + whole))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (GRID[:-3], "line 37: this block is not closed"),
        (GRID.replace('"B" 15', '"B" 15 7'), "line 24: this row does not have one value"),
        (GRID.replace("0.1 30", "0,1 30"), "X is 0,1"),
        (GRID + "DCTransmissionLine (BusNumRect, BusNumInv) { 1 2 }", "HVDC is not read"),
        (LIST, "no Bus records"),
        (GRID + "SCRIPT { SolvePowerFlow; Scale(LOAD, FACTOR, [1.2], SYSTEM); }", "Scale may change the case"),
        (GRID + "Branch (Label, Status) { North Open }", "names no branch"),
        (GRID + "Branch (BusNumFrom, BusNumTo, Circuit, X) { 2 3 T 0.3 }", "on another base"),
        (GRID + "Branch (BusNumFrom, BusNumTo, Circuit, ImpCorrTable) { 2 3 T 1 }", "correction tables"),
    ],
)
def test_unreadable_grids(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        gridshed.load(saved(tmp_path, text))


def test_contingencies_as_subdata_and_as_rows(tmp_path):
    found = read_contingencies(saved(tmp_path, LIST, "list.aux"), gridshed.load(saved(tmp_path, GRID)))
    assert {case.label: case.rows for case in found.cases} == {
        "Both": EquipmentRows(lines=(0, 1)),
        "Scheme": EquipmentRows(units=(1,)),
        "Site": EquipmentRows(buses=(1,), loads=(LostLoad(2, "X", 9),)),
    }
    assert [len(case.faults) for case in found.cases] == [0, 2, 0]
    assert "line 16, case Scheme" in found.cases[1].faults[0]
    assert "Skipped" in found.warnings[0]


LABELS = """Bus (Number, AllLabels) { 2 "Market,Square" }
Branch (BusNumFrom, BusNumTo, Circuit, AllLabels) { 2 1 2 "South" }
Load (BusNum, ID, AllLabels) { 3 X "Works" }
"""
GROUPS = """InjectionGroup (Name)
{
Site
<SUBDATA PartPoint>
"GEN" 1 "A" 1.0
"LOAD" "Works" "" 1.0
</SUBDATA>
}
Interface (Name)
{
Cut
<SUBDATA InterfaceElement>
"BRANCH 2 3 T"
</SUBDATA>
}
"""


@pytest.mark.parametrize(
    "edit",
    [
        "DATA (Branch, [BusNum, BusNum:1, LineCircuit, LineStatus]) { 2 1 2 Open }",
        "Branch (ObjectID, Status) { \"Branch 'Square' 1 '2'\" Open }",
        "Branch (ObjectID, Status) { \"Branch 'South'\" Open }",
        "Branch (Label, Status) { south Open }",
        'Branch (BusNameNomkVFrom, BusNameNomkVTo, Circuit, Status) { "Mill, west_110.0" Town_110 2 Open }',
    ],
)
def test_a_later_block_edits_an_object_however_it_names_it(tmp_path, edit):
    absent = "DATA (Branch, [BusNum, BusNum:1, LineX], AUXDEF, NO) { 1 3 0.1 }\n"
    lines = gridshed.load(saved(tmp_path, GRID + LABELS + absent + edit)).branches
    assert (lines.in_service.tolist(), lines.from_bus.tolist()) == ([True, False, True], [1, 1, 2])


def test_fixed_taps_in_a_later_block_are_already_in_the_tap_on_the_system_base(tmp_path):
    later = "Branch (BusNum, BusNum:1, LineX, LineTap) { 1 3 0.1 0.96 }\n"
    later += "Transformer (BusNum, BusNum:1, XFFixedTap) { 1 3 1.05 }"
    assert gridshed.load(saved(tmp_path, GRID + later)).branches.tap[3] == 0.96


def test_removed_objects_and_multi_section_lines(tmp_path):
    line = "MultiSectionLine (BusNumFrom, BusNumTo, Circuit)\n{\n1 3 &1\n<SUBDATA Bus>\n2\n</SUBDATA>\n}\n"
    removed = "RemovedBranch (BusNumFrom, BusNumTo, Circuit) { 1 2 1 }\n"
    assert gridshed.load(saved(tmp_path, GRID + removed + line)).branches.device.tolist() == [1, 1]
    with pytest.raises(InputError, match="follows no chain"):
        gridshed.load(saved(tmp_path, GRID + line))


def one_case(tmp_path, action, grid=GRID + LABELS, more=GROUPS):
    text = f'{more}ContingencyElement (Contingency, ObjectAction) {{ A "{action}" }}'
    return read_contingencies(
        saved(tmp_path, text, "list.aux"), gridshed.load(saved(tmp_path, grid)), is_lossless=True
    ).cases


@pytest.mark.parametrize(
    ("action", "rows"),
    [
        ("BRANCH 'Market' 3 T OPENCBS", {"lines": (2,)}),
        ("LOAD 'Works' SET_PQ_TO 0 PERCENT", {"loads": (LostLoad(2, "X", 9),)}),
        ("INJECTIONGROUP 'Site' OPEN", {"units": (0,), "loads": (LostLoad(2, "X", 9),)}),
        ("INTERFACE Cut OPEN", {"lines": (2,)}),
        ("SHUNT 2 1 OPEN", {}),
        ("GEN 1 A SET_VOLT_TO 1.02 PU", {}),
        ("BRANCH 'South' CLOSE", {}),
        ("GEN 1 B CLOSE", None),
        ("GEN 1 A SET_P_TO 0 MW", None),
        ("INJECTIONGROUP 'Site' OPEN 1", None),
        ("ABORT", None),
    ],
)
def test_actions(tmp_path, action, rows):
    (case,) = one_case(tmp_path, action)
    assert (case.rows, bool(case.faults)) == (EquipmentRows(**rows or {}), rows is None)


def test_opening_with_breakers_takes_all_that_they_do_not_part(tmp_path):
    breakers = "Branch (BusNumFrom, BusNumTo, Circuit, BranchDeviceType)\n{\n1 2 1 Breaker\n1 2 2 Breaker\n}\n"
    assert one_case(tmp_path, "LOAD 3 X OPENCBS", GRID + breakers)[0].rows.buses == (1, 2)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("SCRIPT { Delete(Contingency); CTGAutoInsert; }", "case CTGAutoInsert: scripts are not run"),
        ('RemedialActionElement (RemedialAction, ObjectAction) { Drop "GEN 1 A OPEN" }', "case Drop: a remedial"),
    ],
)
def test_what_stands_outside_the_cases_and_may_change_them_is_a_fault(tmp_path, more, said):
    (fault,) = (fault for case in one_case(tmp_path, "BUS 3 OPEN", more=more + "\n") for fault in case.faults)
    assert said in fault
