"""PSS/E contingency lists, read and written."""

import random
import re
from dataclasses import replace

import pytest
from case_files import STATION, cdf, in_powerio, raw, saved, xiidm
from grids import FEATURES, INPUTS, network, random_case

import gridshed
from gridshed import InputError
from gridshed.grid.network import EquipmentRows, LostLoad
from gridshed.readers.contingencies import is_contingency_file, read_contingencies
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.contingencies.psse import automatic
from gridshed.writers.contingencies import con_text

# Beside the six buses: line rows 8 (out of service), 9, and 10 to 12 (windings); unit rows 3 and 4; star bus row 8.
MORE = {
    "bus": "70,'LOW SIDE',20,1,2,5,7\n80,'TWELVE CHARS',110,1,2,6,7",
    "load": "35,'B ',1,1,1,15\n35,'C',0,1,1,99\n80,'1',1,1,1,5",
    "unit": "10,'G2',5,0,9,-9,1,0,100,0,1,0,0,1,1,100,9,0\n20,'2',5,0,9,-9,1,0,100,0,1,0,0,1,0,100,9,0",
    "line": "10,20,'BL',0,0.1,0,9,9,9,0,0,0,0,0\n70,80,'1',0,0.1,0,9,9,9,0,0,0,0,1",
    "transformer": "40,57,70,'T',1,1,1,0,0,2,'Three',1\n0,0.1,100,0,0.1,100,0,0.1,100\n1\n1\n1",
    "dc": "'Pole 1',1,5,30,500\n10\n61",
}
SUB = """/PSS(R)E 35
SUBSYSTEM 'MAIN' AREA 1 END
subsystem low
   JOIN 'A'
      ZONES 5 6
      KVRANGE 10 30
   END
   JOIN BUS 10 END
   SCALE ALL FOR EXPORT
   PARTICIPATE
      BUS 20 0.5
   END
END
SYSTEM OWNED
   OWNER 7
END
SUBSYSTEM MIXED AREA 2 KV 380 SKIP BUSES 10 40 END
SUBSYSTEM ODD
   AREA 1
   EXCEPT BUS 10
END
END
"""


@pytest.fixture
def grid(tmp_path):
    return gridshed.load(saved(tmp_path, raw(**MORE)))


@pytest.fixture
def read(tmp_path, grid):
    def read(text, sub=None, on=grid, **more):
        return read_contingencies(saved(tmp_path, text, "a.con"), on, sub and saved(tmp_path, sub, "a.sub"), **more)

    return read


def one_case(*actions):
    return "\n".join(["CONTINGENCY 'X'", *actions, "END"])


@pytest.mark.parametrize(
    ("action", "rows"),
    [
        ("OPEN LINE FROM BUS 10 TO BUS 35 CIRCUIT 2", {"lines": (2,)}),
        ("\ttrip branch from bus 35 to 10 / the first", {"lines": (1,)}),
        ("DISCONNECT BRANCH FROM BUS 10 TO BUS 20 CKT 'bl '", {"lines": (8,)}),
        ("OPEN LINE FROM BUS 'low side    20.000' TO BUS 'TWELVE CHARS110.00'", {"lines": (9,)}),
        ("OPEN BRANCH FROM BUS 70 TO BUS 40 TO BUS 57 CKT T", {"lines": (10, 11, 12)}),
        ("OPEN THREEWINDING AT BUS 57 TO BUS 40 TO BUS 70 CKT T", {"lines": (11,)}),
        ('OPEN "three"', {"lines": (10, 11, 12)}),
        ("REMOVE MACHINE \u2018G2\u2019 FROM BUS 10", {"units": (3,)}),
        ("REMOVE UNIT 2 FROM BUS 20 DISPATCH\nBUS 10 100\nEND\nREMOVE UNIT 1 FROM BUS 57", {"units": (2, 4)}),
        ("REMOVE LOAD B FROM BUS 35", {"loads": (LostLoad(2, "B", 15),)}),
        ("REMOVE LOAD C FROM BUS 35", {"loads": (LostLoad(2, "C", 0),)}),
        ("REMOVE LOAD B FROM BUS 35\nTRIP LOAD FROM BUS 35", {"loads": (LostLoad(2, "", 125),)}),
        ("DISCONNECT BUS 40", {"buses": (3,)}),
        ("BLOCK TWOTERMDC 'POLE 1'", {"links": (0,)}),
        ("OPEN BREAKER FROM BUS 70 TO BUS 80", {"lines": (9,)}),
        ("SET BUS 35 LOAD TO 0.0 MW", {"loads": (LostLoad(2, "", 125),)}),
        ("REDUCE LOAD B AT BUS 35 BY 100 PERCENT", {"loads": (LostLoad(2, "B", 15),)}),
        ("TRACE\nCLOSE LINE FROM BUS 70 TO BUS 80\nADD UNIT G2 TO BUS 10\nRAISE BUS 35 LOAD BY 0 MW", {}),
    ],
)
def test_actions(read, action, rows):
    (case,) = read(one_case(action)).cases
    assert (case.rows, case.faults) == (EquipmentRows(**rows), ())


@pytest.mark.parametrize(
    ("action", "said"),
    [
        ("OPEN LINE FROM BUS 10 TO BUS 35 CIRCUIT 3", "no circuit 3 joining buses 10, 35. Use one of: 1, 2."),
        ("OPEN LINE FROM BUS 10 TO BUS 99", "no bus 99"),
        ("OPEN LINE FROM BUS 10 TO BUS 35 CIRCUIT 1 2", "names no branch"),
        ("OPEN LINE FROM BUS 10 TO BUS 35 CIRCUIT", "names no branch"),
        ("REMOVE UNIT 2 FROM BUS 10", "Use one of: 1, G2"),
        ("REMOVE LOAD FROM BUS 10", "no load at bus 10"),
        ("CLOSE LINE FROM BUS 10 TO BUS 20 CKT BL", "not modelled"),
        ("REMOVE SWSHUNT FROM BUS 10", "not modelled in the AC model"),
        ("CLOSE LINE FROM BUS 20 TO BUS 40", "not modelled"),
        ("RAISE BUS 35 LOAD BY 100 PERCENT", "not modelled"),
        ("BLOCK FACTS 'Absent'", "no HVDC link ABSENT"),
        ("INCREASE BUS 35 LOAD BY 5 PERCENT DISPATCH\nSUBSYSTEM 'A'\nEND", "not modelled"),
    ],
)
def test_what_cannot_be_applied_is_a_fault_of_its_case_alone(read, action, said):
    faulty, whole = read(one_case("DISCONNECT BUS 40", action) + "\nCONTINGENCY Y\nDISCONNECT BUS 40\nEND\nEND").cases
    assert re.fullmatch(rf".*a\.con, line 3, case X: .*{re.escape(said)}.*", *faulty.faults)
    assert (faulty.rows, whole.faults) == (whole.rows, ())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("CONTINGENCY A\nDISCONNECT BUS 40", "line 1: .* has no END"),
        ("CONTINGENCY A\nCONTINGENCY B\nEND", "no END before line 2"),
        ("CONTINGENCY A\nEND\nDISCONNECT BUS 40\nEND", "line 3: .* outside any case"),
        (one_case("REMOVE UNIT 1 FROM BUS 10 DISPATCH", "DISCONNECT BUS 40", "END"), "DISPATCH block has no END"),
        ("CONTINGENCY 'A\nEND", "not closed"),
        ("CATEGORY A\nVALUE B\nSINGLE BRANCH IN AREA 1\nEND", "CATEGORY block has no END"),
        ("SINGLE BRANCH IN AREA 1\nDISCONNECT BUS 40\nEND", "outside any case"),
        ("INCLUDE a.con", "line 1: .* already read"),
        ("INCLUDE b.con", "line 1: there is no file"),
        ("COM nothing\nEND", "no contingency"),
    ],
)
def test_unreadable_files(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


@pytest.mark.parametrize(
    ("action", "is_harmless"),
    [
        ("REMOVE SWSHUNT 1 FROM BUS 20", True),
        ("REMOVE SHUNT 1 FROM BUS 10", True),
        ("SET MACHINE 1 AT BUS 10 VSCHED TO 1.02 PERUNIT", True),
        ("CHANGE BUS 20 SHUNT BY 5 MVAR", True),
        ("BLOCK FACTS 'Statcom'", True),
        ("REMOVE SHUNT 1 FROM BUS 20", False),
        ("SET BUS 10 SHUNT TO 5 MW", False),
        ("REMOVE SWSHUNT FROM BUS 99", False),
    ],
)
def test_a_change_of_reactive_power_matters_only_to_the_ac_model(read, tmp_path, action, is_harmless):
    grid = gridshed.load(saved(tmp_path, raw(shunt="10,'1',1,0,9\n20,'1',1,3,9", facts="'Statcom',10,0,1")))
    faults = [bool(read(one_case(action), on=grid, is_lossless=each).cases[0].faults) for each in (True, False)]
    assert faults == [not is_harmless, True]


def test_a_fault_in_an_included_file_names_that_file(read, tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "b.con").write_text(one_case("DISCONNECT BUS 99") + "\nEND")
    found = read("INCLUDE 'more\\b.con'\nCONTINGENCY Y\nDISCONNECT BUS 40\nEND")
    assert "b.con, line 2, case X" in found.cases[0].faults[0]
    assert (found.cases[1].rows.buses, found.warnings) == ((3,), ())


@pytest.mark.parametrize(
    ("heading", "label"), [("A CATEGORY 'P1' 0.5 8", "A"), ("'A' 1 8", "A"), ("LINE 1 8", "LINE 1 8")]
)
def test_a_heading_may_go_on_after_its_label(read, heading, label):
    assert read(f"CONTINGENCY {heading}\nEND").cases[0].label == label


def test_parallel_circuits_go_in_pairs_and_all_together(read, tmp_path):
    grid = gridshed.load(saved(tmp_path, raw(line="35,10,'3',0,0.1")))
    found = read("PARALLEL BRANCH IN AREA 1", on=grid)
    assert [case.rows.lines for case in found.cases] == [(1, 2), (1, 8), (2, 8), (1, 2, 8)]


def test_labels_are_kept_and_made_unique(read):
    labels = ["'L_22O'~1'", "A", "'A (2)'", "A", "DISPATCH"]
    found = read("BUSNAMES\n" + "".join(f"CONTINGENCY {label}\nDISCONNECT BUS 40\nEND\n" for label in labels))
    assert [case.label for case in found.cases] == ["L_22O'~1", "A", "A (2)", "A (3)", "DISPATCH"]
    assert found.cases[1].place.endswith("a.con, line 5")
    assert "A (3) on line 11" in found.warnings[0]


@pytest.mark.parametrize(
    ("order", "labels"),
    [
        ("SINGLE BRANCH IN SUBSYSTEM OWNED", ["BRANCH 70-80(1)"]),
        ("SINGLE BRANCH IN SUBSYSTEM OWNED 3WLOWVOLTAGE", ["BRANCH 70-80(1)", "BRANCH 40-57-70(T)"]),
        (
            "SINGLE TIE FROM SUBSYSTEM 'LOW'",
            ["BRANCH 10-20(1)", "BRANCH 10-35(1)", "BRANCH 70-80(1)", "BRANCH 40-57-70(T)"],
        ),
        ("DOUBLE UNIT IN SUBSYSTEM LOW", ["UNIT 10(1) + UNIT 10(G2)"]),
        ("BUSDOUBLE MACHINE IN KV 380", ["UNIT 10(1) + UNIT 10(G2)"]),
        ("SINGLE TIE FROM AREA 1 TO ZONE 5", ["BRANCH 40-57-70(T)"]),
        ("SINGLE OPEN BRANCH FROM BUS 61", ["BRANCH 35-61(1)", "BRANCH 57-61(1)"]),
        ("SINGLE BUS IN AREAS 1 2 IN KVRANGE 10 200", ["BUS 70", "BUS 80"]),
        ("BUSDOUBLE LINE IN BUSES 10 35", ["BRANCH 10-20(1) + BRANCH 10-35(1)"]),
    ],
)
def test_automatic_lists(read, order, labels):
    found = read(f"SKIP LINE\n35 TO 10 CKT 2\nEND\n{order}\nSKIP\n70 TO 80\nEND\nEND", SUB)
    assert ([case.label for case in found.cases], found.warnings) == (labels, ())


def test_automatic_lists_equal_those_of_powerio(read):
    orders = ("SINGLE BRANCH IN", "DOUBLE BRANCH IN", "SINGLE UNIT IN")
    con = "SKIP\n10 TO 35 CKT 2\nEND\n" + "".join(f"{order} SUBSYSTEM 'MAIN'\n" for order in orders) + "END\n"
    sub = "SUBSYSTEM 'MAIN'\nJOIN\nBUSES 10 57\nKVRANGE 200 400\nEND\nEND\nEND\n"
    expanded, _ = in_powerio(raw(**MORE)).value.expand_contingencies(con, sub)
    assert [case.rows for case in read(con, sub).cases] == [case.rows for case in read(expanded).cases]


def test_automatic_lists_that_cannot_be_made(read, monkeypatch):
    monkeypatch.setattr(automatic, "MOST_PAIRS", 10)
    for order, sub, said in [
        ("SINGLE BRANCH IN SUBSYSTEM MAIN", None, "--subsystems"),
        ("SINGLE BRANCH IN SUBSYSTEM OTHER", SUB, "Use one of: MAIN"),
        ("SINGLE BRANCH IN SUBSYSTEM ODD", SUB, '"EXCEPT BUS 10" on line 20'),
        ("SINGLE STUCK BREAKER IN AREA 1", SUB, "not read"),
        ("DOUBLE BRANCH IN SUBSYSTEM MAIN", SUB, "28 pairs"),
    ]:
        assert said in read(order, sub).cases[0].faults[0]
    found = read("SINGLE TIE FROM SUBSYSTEM MIXED\nSKIP\n1 TO 2\nEND", SUB)
    assert all(said in " ".join(found.warnings) for said in ("put them all in a JOIN", "nothing is skipped"))
    with pytest.raises(InputError, match="line 1: this subsystem has no END"):
        read("SINGLE UNIT IN SUBSYSTEM A", "SUBSYSTEM A\nAREA 1")


def test_a_grid_with_no_ids_counts_them_and_says_so(read):
    plain = gridshed.load(INPUTS / "plain.m")
    found = read(one_case("OPEN LINE FROM BUS 35 TO BUS 10 CKT 2", "REMOVE LOAD 1 FROM BUS 35"), on=plain)
    assert (found.cases[0].rows, len(found.warnings)) == (EquipmentRows((2,), loads=(LostLoad(2, "", 110),)), 2)
    assert "does not give" in read("SINGLE UNIT IN SUBSYSTEM OWNED", SUB, plain).cases[0].faults[0]


def test_a_divided_bus_and_a_multi_section_line_go_by_the_files_numbers(read, tmp_path):
    grid = gridshed.load(saved(tmp_path, raw(35, station=STATION.format(0, 1), section="10,40,'&1',1,20")))
    assert grid.buses.substation[-3:] == ("", "S", "S")
    actions = ("OPEN LINE FROM BUS 35 TO BUS 61", "OPEN LINE FROM BUS 10 TO BUS 40 CKT &1", "DISCONNECT BUS 61")
    assert read(one_case(*actions), on=grid).cases[0].rows == EquipmentRows((0, 3, 6), buses=(5, 6))


@pytest.mark.parametrize("target", ["tables", "tables.xlsx"])
def test_case_tables_keep_ids_and_labels(tmp_path, target):
    grid = gridshed.load(saved(tmp_path, raw(35, station=STATION.format(0, 1), load=MORE["load"][:-15])))
    gridshed.convert(grid, tmp_path / target)
    again = gridshed.load(tmp_path / target)
    assert (again.checksum, again.warnings) == (grid.checksum, ())
    for table in ("buses", "generators", "loads"):
        assert str(getattr(again, table).columns()) == str(getattr(grid, table).columns())


def test_loads_keep_their_shares_of_an_edited_bus(read, grid):
    doubled = replace(grid, buses=grid.buses.changed(load_mw=2 * grid.buses.load_mw))
    assert read(one_case("REMOVE LOAD B FROM BUS 35"), on=doubled).cases[0].rows.loads == (LostLoad(2, "B", 30),)


def test_a_load_on_a_dead_bus_is_no_loss(read, grid):
    dead = replace(grid, buses=grid.buses.changed(kind=4))
    found = read(one_case("REMOVE LOAD B FROM BUS 35", "REMOVE LOAD FROM BUS 40"), on=dead)
    assert [load.mw for load in found.cases[0].rows.loads] == [0, 0]


def awkward(grid):
    def ids(table):
        return [("", "1", "a b", "A  B", "it' s", 'say "x" ', "/", "END")[row % 8] for row in range(len(table))]

    return replace(
        grid,
        branches=grid.branches.changed(circuit=["1"] * 3 + ids(grid.branches)[3:]),
        generators=grid.generators.changed(machine_id="1"),
        links=grid.links.changed(name="DISPATCH"),
        loads=grid.loads.changed(load_id=ids(grid.loads)),
    )


@pytest.mark.parametrize("kind", ["raw", "awkward", "divided", "cdf", "xiidm", *range(4)])
def test_a_written_list_reads_back_to_the_same_sets(read, tmp_path, kind):
    texts = {"divided": raw(35, station=STATION.format(0, 1)), "cdf": cdf(), "xiidm": xiidm()}
    if isinstance(kind, int):
        grid = network(random_case(kind, features=set(FEATURES)))
    else:
        grid = gridshed.load(saved(tmp_path, texts.get(kind, raw(**MORE))))
        grid = awkward(grid) if kind == "awkward" else grid
    equipment, rng = Equipment(grid), random.Random(0)
    singles = [
        *map(equipment.whole, range(len(grid.branches))),
        *(EquipmentRows(lines=(row,)) for row in equipment.transformer_of),
        *(EquipmentRows(units=(row,)) for row in range(len(grid.generators))),
        *(EquipmentRows(links=(row,)) for row in range(len(grid.links))),
        *(EquipmentRows(buses=(row,)) for row in range(len(grid.buses))),
        *(EquipmentRows(loads=(equipment.lost_load(row),)) for row in range(len(grid.loads))),
    ]
    sets = [*singles, *(rng.choice(singles) | rng.choice(singles) for _ in range(50)), EquipmentRows()]
    sets += [equipment.all_load([row]) for row in grid.buses.load_mw.nonzero()[0].tolist()]
    labels = ["", "END", 'it\' s "so"', "two\nlines", "long " * 30, "/ x", "Łódź", "same", "SAME"]
    found = read(con_text(grid, [(labels[n % 9], rows) for n, rows in enumerate(sets)]), on=grid)
    assert [(case.rows, case.faults) for case in found.cases] == [(rows, ()) for rows in sets]
    assert max(len(case.label) for case in found.cases) == 32
    assert "repeat" not in " ".join(found.warnings)


def test_a_written_list_names_only_what_the_raw_file_has(read, grid):
    rows = EquipmentRows((2, 10, 11, 12), (3,), (3, 4, 6, 8))
    text = con_text(grid, [("Storm", rows)])
    assert "BUS 81" not in text
    assert read(text).cases[0].rows == rows
    assert in_powerio(raw(**MORE)).value.resolve_contingencies(text)["unresolved"] == 0


def test_what_psse_may_not_resolve_gives_a_warning(read, tmp_path):
    converters = "".join(f"\n{bus},2{',0' * 10},{mw}" for bus, mw in ((20, 30), (10, 500), (61, -20)))
    more = {"multi": f"'Ring',3,0,0,1,10{converters}", "motor": "20,'1',1,1,1,1,1,1,1,1,10,0,1,8"}
    grid = gridshed.load(saved(tmp_path, raw(**MORE, **more, facts="'UPFC',10,20,1,35")))
    motor = read(one_case("REMOVE INDUCMACHINE 1 FROM BUS 20"), on=grid).cases[0].rows
    sets = {"all": EquipmentRows(links=(0, 1, 2, 3)) | motor, "leg": EquipmentRows(links=(1,))}
    sets |= {"star": EquipmentRows(buses=(8,)), "none": EquipmentRows()}
    text = con_text(grid, list(sets.items()), warnings := [])
    assert "TWOTERMDC 'Pole 1'\n BLOCK MULTITERMDC 'Ring'\n BLOCK FACTS 'UPFC'\n REMOVE INDUCMACHINE 1 " in text
    assert [re.search(r"resolve (\w+), since", each)[1] for each in warnings] == ["leg", "star", "none"]
    assert [case.rows for case in read(text, on=grid).cases] == list(sets.values())


def test_recognition(tmp_path):
    con = one_case("DISCONNECT BUS 40")
    assert is_contingency_file(saved(tmp_path, con, "list.txt", "utf-16"))
    assert is_contingency_file(tmp_path / "absent.CON")
    assert not is_contingency_file(saved(tmp_path, "contingency\tlines\nA\t1\n", "table.txt"))
    assert not any(map(is_contingency_file, (tmp_path, tmp_path / "absent", saved(tmp_path, con, "a.csv"))))
