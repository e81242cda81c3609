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
    assert all(word in " ".join(found.warnings) for word in ("SCRIPT", "Skipped"))
