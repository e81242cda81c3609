"""Outage rates."""

import openpyxl
import pytest

import gridshed
from gridshed.errors import InputError
from gridshed.grid.network import EquipmentRows
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.rates import read_rates

LINE_1, UNIT_2 = Item(EquipmentRows(lines=(0,))), Item(EquipmentRows(units=(1,)))
CHANGES = "function t = changes|define_constants;|t = [|{}|];"


@pytest.fixture
def read(tmp_path):
    def read(*sources):
        sources = list(sources)
        for at, text in enumerate(sources):
            if isinstance(text, str):
                sources[at] = tmp_path / f"rates{at + 1}.{'m' if text.startswith('function') else 'csv'}"
                sources[at].write_text(text.replace("|", "\n"))
        return read_rates(sources, Equipment(gridshed.load("case14")), ["Tower"], [])

    return read


def test_each_form_in_the_order_given(read):
    rates = read(
        "element,unavailability,outages_per_year,repair_h,mttf_h,mttr_h|G2,,,,450,50|Tower,0.001|1-2,0.00227,2,10",
        "from;to;Outages per year;Repair (h)|2;3;0,5;12",
        {"G1": 1, 4: 0},
    )
    assert list(rates)[:3] == [UNIT_2, Item(EquipmentRows(), "Tower"), LINE_1]
    assert list(rates.values()) == [0.1, 0.001, 0.00227, 6 / 8766, 1, 0]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("line,EFORd (%)|1,0.5", 0.005),
        ("line;FOR percent|1;2,5", 0.025),
        ("line,Forced outage rate|1,2.5 %", 0.025),
        ("line,Availability|1,0.98", 0.02),
        ("line,Failure rate (1/yr),MTTR (h)|1,2,10", 20 / 8780),
        ("line,lambda,Duration|1,2,10", 20 / 8780),
        ("line,MTTF,repair_h|1,90,10", 0.1),
    ],
)
def test_other_headings(read, text, wanted):
    assert read(text) == {LINE_1: pytest.approx(wanted)}


@pytest.mark.parametrize(("value", "shown"), [(5, "General"), (0.05, "0.0%"), (5, r"0\%")])
def test_a_percentage_in_a_workbook_is_divided_once(read, tmp_path, value, shown):
    book = openpyxl.Workbook()
    for row in (["line", "FOR (%)"], [1, value]):
        book.active.append(row)
    book.active["B2"].number_format = shown
    book.save(tmp_path / "rates.xlsx")
    assert read(tmp_path / "rates.xlsx") == {LINE_1: 0.05}


def test_data_frames_and_series(read):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"generator": [2], "mttf_h": [90], "mttr_h": [10], "unavailability": [None]}, index=[5])
    assert read(frame) == read(frame.set_index("generator")) == read(pd.Series({"G2": 0.1})) == {UNIT_2: 0.1}
    with pytest.raises(InputError, match="no column of equipment"):
        read(frame.drop(columns="generator"))


def test_a_change_tables_probabilities(read):
    rows = "1 0.06 CT_TGEN 2 GEN_STATUS CT_REP 0|2 0.04 CT_TBRCH 1 BR_STATUS CT_REP 0"
    assert read(CHANGES.format(rows)) == {UNIT_2: 0.06, LINE_1: 0.04}


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (["line,unavailability|1,1.5"], "row 2: the unavailability is 1.5"),
        ([{"G1": -0.1}], "--rates, G1: the unavailability is -0.1"),
        (["line,unavailability|1,0.1|1-2,0.1"], "row 3: .*already has a rate, from .*row 2"),
        (["line,unavailability|1,0.1"] * 2, "rates2.csv, row 2: .*from .*rates1.csv, row 2"),
        (["generator,mttf_h,mttr_h,unavailability|1,450,50,0.2"], "row 2: the rates disagree"),
        (["generator,mttf_h,mttr_h|1,450,"], "row 2: there is no complete rate"),
        (["generator,mttf_h,mttr_h|1,0,0"], "cell B2.*never fails"),
        (["line,outages_per_year,repair_h|1,-2,-10"], "cell B2.*from 0 up"),
        (["line,unavailability|1+2,0.1"], "several things"),
        (["line,unavailability|99,0.1"], "there is no line 99"),
        (["line,Outage share|1,0.5"], r"none of the headings is known \(line, Outage share\)"),
        (["line,unavailability"], "lists nothing"),
        ([0.1], "cannot be a float"),
        ([CHANGES.format("1 0 CT_TGEN 2 GEN_STATUS CT_REP 0")], "every prob is 0"),
        ([CHANGES.format("1 0.1 CT_TGEN 2 PMAX CT_REP 0")], "line 4: label 1 is not the outage of one"),
        ([CHANGES.format("1 0.1 2 2 8 1 0|1 0.1 2 3 8 1 0")], "line 4: label 1 is not the outage of one"),
    ],
)
def test_faults(read, sources, message):
    with pytest.raises(InputError, match=message):
        read(*sources)
