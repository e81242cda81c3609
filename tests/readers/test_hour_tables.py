"""Tables with one row an hour."""

from datetime import datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import gridshed
from gridshed.errors import InputError
from gridshed.grid.network import Branches, Buses, Generators, Network
from gridshed.scope.hourly import read_hours

GRID = Network(
    "five",
    100,
    Buses.of(
        number=[1, 2, 3, 14, 15], load_mw=[0, 40, -5, 30, 10], area=[1, 1, 2, 2, 2], name=[*"ABC", "Old Town", "E"]
    ),
    Branches.of(from_bus=[1, 1, 1, 1], to_bus=[2, 3, 14, 15], reactance_pu=0.1),
    Generators.of(bus=[1, 2, 3], output_mw=25, max_mw=90, name=["North Wind", "bus 2", "bus 3 solar"]),
)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "hours.csv").write_text(text.replace("|", "\n"))
        return read_hours(tmp_path / "hours.csv", GRID)

    return read


def labelled(heading, labels):
    return f"{heading},factor|" + "|".join(f"{label},1" for label in labels.split("|"))


@pytest.mark.parametrize(
    ("headings", "cells", "load"),
    [
        ("factor", "2", [0, 80, -5, 60, 20]),
        ("Load factor,Area_2_Factor,bus 14 factor", "2,3,0.5", [0, 80, -5, 90, 60]),
        ("factor,Area 2 load (MW)", "2,20", [0, 80, -5, 15, 5]),
        ("area 2 factor,bus Old Town mw,bus1_mw", "2,-7,4", [4, 40, -5, -7, 20]),
        ("total mw", "40", [0, 20, -5, 15, 5]),
    ],
)
def test_how_columns_combine(read, headings, cells, load):
    assert read(f"hour,{headings}|1,{cells}").load_mw(0) == pytest.approx(load)


def test_units_by_number_and_name(read):
    hours = read("hour,North Wind max_mw,G1 mw,bus 3 solar mw,G2 Pmax (MW)|1,50,20,3,90|2,10,11,4,90")
    assert hours.capped_units.tolist() == [0] and hours.max_mw.tolist() == [[50], [10]]
    assert hours.scheduled_units.tolist() == [0, 2] and hours.output_mw.tolist() == [[20, 3], [11, 4]]
    assert hours.load_mw(1).tolist() == GRID.buses.load_mw.tolist()
    assert "row 3: G1 is scheduled above" in hours.warnings[0]


def test_only_proportional_series_are_merged(read):
    text = "hour,area 1 factor,bus 14 mw,bus 15 mw|1,0.7,21,5|2,0.9,27{},5"
    assert read(text.format("")).series.tolist() == [[1, 0.7], [1, 0.9]]
    assert read(text.format(".0000001")).series.shape == (2, 3)


def test_the_sample_has_a_series_for_each_area():
    grid, path = gridshed.load("case24_ieee_rts"), Path(__file__).parents[1] / "data" / "case24_ieee_rts__api_hours.csv"
    hours, factors = read_hours(path, grid), np.loadtxt(path, delimiter=",", skiprows=1)
    assert hours.series.shape == (len(factors), 5) and not hours.warnings
    assert hours.series @ hours.load_shapes.T == pytest.approx(factors[:, grid.buses.area] * grid.buses.load_mw)


@pytest.mark.parametrize(
    ("heading", "given", "labels"),
    [
        ("hour", "2.0|1", "2|1"),
        ("", "0|1", None),
        ("time", "23:00|24:00", None),
        ("time", "2030-01-01T23:00Z|2030-01-02T00:00Z", None),
        ("time", "2030-10-27 02:00+02:00|2030-10-27 02:00+01:00", None),
        ("time", "27.10.2030 02:00 CEST|27.10.2030 02:00 CET", "2030-10-27 02:00 CEST|2030-10-27 02:00 CET"),
        ("time", "13/01/2030 23:00|14/01/2030", "2030-01-13 23:00|2030-01-14"),
        ("time", "1/13/30 11 PM|1/14/30 12:00:00 AM", "2030-01-13 23:00|2030-01-14 00:00"),
        ("time", "01/02/2030 23:00|01/03/2030 00:00", "2030-01-02 23:00|2030-01-03 00:00"),
        ("time", '"Feb 1, 2030 9:00"|01-Feb-30 10:00', "2030-02-01 09:00|2030-02-01 10:00"),
        ("time", "47484|47484.04167", "2030-01-01 00:00:00|2030-01-01 01:00:00"),
        ("Year,Month,Day,Period", "2030,1,31,24|2030,2,1,1", "2030-01-31 period 24|2030-02-01 period 1"),
        ("date,hour", "01/02/2030,23|02/02/2030,0", "2030-02-01 hour 23|2030-02-02 hour 0"),
        ("date,time", "20300201,08:00|20300201,09:00", "2030-02-01 08:00|2030-02-01 09:00"),
    ],
)
def test_labels(read, heading, given, labels):
    hours = read(labelled(heading, given))
    assert "|".join(hours.labels) == (labels or given) and not hours.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (labelled("hour", "1|2|5"), "row 4: hours are missing between 2 and 5"),
        (labelled("time", "00:00|00:15"), "row 3: 00:15 is less than an hour after"),
        (labelled("date,period", "2030-01-01,47|2030-01-01,48"), "less than an hour"),
        ("hour,bus 3 factor|1,2", "no load to scale: bus 3 factor"),
    ],
)
def test_warnings(read, text, message):
    (warning,) = read(text).warnings
    assert message in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (labelled("hour", "1|2|1"), "row 4: the hour 1 is in row 2 too"),
        (labelled("hour", "1|2|Total"), "cell A4.*'Total' is not a number"),
        (labelled("hour", "1||3"), "cell A3.*label is missing"),
        (labelled("time", "2030-10-27 02:00|2030-10-27 02:00"), "clocks went back"),
        (labelled("time", "2030-01-01 02:00Z|2030-01-01 03:00+01:00"), "in row 2 too"),
        (labelled("time", "2030-01-01 02:00Z|2030-01-01 03:00"), "cell A3.*no time zone"),
        (labelled("time", "01/02/2030 00:00|01/02/2030 01:00"), "cell A2.*ambiguous"),
        (labelled("time", "13/02/2030|02/14/2030"), "day first, but 02/14/2030 in row 3"),
        (labelled("time", "2030-02-30 00:00"), "is not a time"),
        (labelled("year,month,day,period", "2030,2,30,1"), "no day 30 of month 2"),
        (labelled("month,hour", "1,1"), "do not make one label"),
        ("factor|1", "no column of labels"),
        ("1,0.5|2,0.6", "no header row.*hour, factor"),
        ("hour,factor", "lists no hours"),
        ("hour|1", "only labels"),
        ("hour,factor|1,", "cell B2.*there is no factor"),
        ("hour,factor|1,-1", "cell B2.*from 0 to 1,000"),
        ("hour,,factor|1,3,1", "column 2 has no heading"),
        ("hour,factor,price|1,1,1", "'price': this heading is not known"),
        ("hour,area 3 mw|1,1", "no area 3. Use one of: 1, 2"),
        ("hour,bus 9 mw|1,1", "no bus 9"),
        ("hour,G9 mw|1,1", "no generator G9"),
        ("hour,G1 factor|1,1", "a factor is for loads"),
        ("hour,2 mw|1,1", "could be a bus, an area or a unit"),
        ("hour,bus 2 mw|1,1", "could be a load or the unit"),
        ("hour,G1 mw,North Wind mw|1,1,1", "mean the same"),
        ("hour,bus 14 mw,bus 14 factor|1,1,1", "both set the same load"),
        ("hour,area 2 mw,bus 14 mw|1,1,1", "both set the same load"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_workbooks_dates(tmp_path):
    def labels(*rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "hours.xlsx")
        return read_hours(tmp_path / "hours.xlsx", GRID).labels

    assert labels(["time", "factor"], [datetime(2030, 1, 2, 0, 59, 59, 995000), 1]) == ("2030-01-02 01:00:00",)
    assert labels(["date", "time", "factor"], [datetime(2030, 1, 2), time(7), 1]) == ("2030-01-02 07:00",)
    with pytest.raises(InputError, match="swapped their days and months"):
        labels(["time", "factor"], [datetime(2030, 12, 1), 1], ["13/01/2030", 1])


def test_data_frames():
    pd = pytest.importorskip("pandas")
    times = pd.date_range("2030-10-27", periods=5, freq="h", tz="Europe/Paris", name="when")
    frame = pd.DataFrame({"factor": [1, 2, 3, 4, 1.234]}, index=times)
    hours = read_hours(frame, GRID)
    assert hours.labels == tuple(map(str, times)) and not hours.warnings
    assert hours.load_mw(4)[1] == pytest.approx(49.36)
    assert read_hours(frame.assign(hour=range(5, 10)), GRID).labels == tuple("56789")
    assert read_hours(frame.reset_index(drop=True), GRID).labels == tuple("01234")
    with pytest.raises(InputError, match=r"--hours, row 1, .*there is no factor"):
        read_hours(frame.shift(), GRID)
