"""Tables with one row an hour."""

from dataclasses import replace
from datetime import datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import gridshed
from gridshed.errors import InputError
from gridshed.grid.network import Branches, Buses, EquipmentRows, Generators, Links, Network
from gridshed.scope.hourly import read_hours

GRID = Network(
    "five",
    100,
    Buses.of(
        number=[1, 2, 3, 14, 15], load_mw=[0, 40, -5, 30, 10], area=[1, 1, 2, 2, 2], name=[*"ABC", "Old Town", "E"]
    ),
    Branches.of(from_bus=[1, 1, 1, 1], to_bus=[2, 3, 14, 15], reactance_pu=0.1, name=["West", "", "", ""]),
    Generators.of(
        bus=[1, 2, 3, 3],
        output_mw=25,
        max_mw=90,
        name=["North Wind", "bus 2", "bus 3 solar", ""],
        in_service=[1, 1, 1, 0],
    ),
    Links.of(from_bus=[1], to_bus=15, schedule_mw=20, min_mw=-30, max_mw=30, name="Cable"),
)


@pytest.fixture
def read(tmp_path):
    def read(*texts, grid=GRID):
        paths = [tmp_path / f"hours{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text.replace("|", "\n"))
        return read_hours(paths, grid)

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
        ("area 1 factor,area 2 mw", "-0.5,-8", [0, -20, -5, -6, -2]),
        ("1,2", "20,8", [0, 20, -5, 6, 2]),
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


def test_ratings_links_and_equipment_that_is_out(read):
    hours = read(
        "hour,West rating_mw,1-14 rating (MW),Cable max_mw,line 2 in_service,G4 status,link 1 in service"
        "|1,50,inf,5,1,0,yes|2,60,7,25,0,1,no|3,70,8,25,1,0,yes"
    )
    assert hours.rated_lines.tolist() == [0, 2] and hours.rating_mw.tolist() == [[50, np.inf], [60, 7], [70, 8]]
    limits = np.hstack([hours.link_min_mw, hours.link_schedule_mw, hours.link_max_mw])
    assert hours.varying_links.tolist() == [0] and limits.tolist() == [[-30, 5, 5], [-30, 20, 25], [-30, 20, 25]]
    usual, other = EquipmentRows(units=(3,)), EquipmentRows(lines=(1,), links=(0,))
    assert [hours.absent[family] for family in hours.family] == [usual, other, usual] and len(hours.absent) == 2
    assert hours.added == usual and not hours.warnings


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        (labelled("time", "18:00|18:15|18:30"), [0.25] * 3),
        (labelled("time", "18:00|18:30|19:00|22:00"), [0.5] * 4),
        (labelled("time", "18:00|18:15|19:00"), [1] * 3),
        (labelled("time", "15:00|18:00"), [1] * 2),
        (labelled("label", "0.1|0.2"), [1] * 2),
        (labelled("date,period", "2030-01-01,96|2030-01-02,1"), [0.25] * 2),
        ("time,factor,Duration (h)|18:00,1,760|18:15,1,0.5", [760, 0.5]),
    ],
)
def test_durations(read, text, durations):
    assert read(text).duration_h.tolist() == durations


def test_tables_are_joined_on_their_labels(read):
    load = "time,factor|2030-01-31 17:00,1|2030-01-31 20:00,2"
    hours = read(load, "time,G1 max_mw,duration_h|31/01/2030 8 PM,7,4|31/01/2030 5 PM,9,3")
    assert (hours.max_mw.tolist(), hours.duration_h.tolist(), hours.load_mw(1)[1]) == ([[9], [7]], [3, 4], 80)
    assert not hours.warnings
    for other, message in [
        (load, r"hours0.csv, column 'factor' and .*hours1.csv, column 'factor' mean the same"),
        (load.replace("factor", "total mw"), "both set the same load"),
        ("time,G1 mw|2030-01-31 17:00,1", "hours1.csv lacks the hours 2030-01-31 20:00"),
    ]:
        with pytest.raises(InputError, match=message):
            read(load, other)


def test_a_battery_with_no_limit_is_named(read):
    grid = replace(GRID, generators=GRID.generators.changed(name=["Battery 1", "Battery 2", "Solar", ""]))
    (warning,) = read("hour,G2 max_mw|1,5", grid=grid).warnings
    assert "no energy limit" in warning and warning.endswith(": Battery 1.")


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
        ("time", "2030-11-03 02:00|2030-11-03 02:00 DST|2030-11-03 03:00", None),
        ("date,hour ending", "2030-11-03,2|2030-11-03,02X", "2030-11-03 hour 2|2030-11-03 hour 2 X"),
        ("time,DSTFlag", "02:00,N|02:00,Y", "02:00|02:00 DST"),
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
        (labelled("time", "00:00|00:15|01:00"), "row 3: 00:15 is less than an hour after"),
        (labelled("time", "00:00|03:00"), "each for 1 h. If they stand for longer, add a column duration_h"),
        (labelled("date,period", "2030-01-01,47|2030-01-01,48"), "taken to have 48 periods"),
        ("hour,factor,Remarks,weekday|1,1,peak 90 MW,Monday|2,1,,Monday", "skipped: Remarks, weekday"),
        ("hour,line 1 rating_mw|1,0", "a rating of 0 allows no flow"),
        ("hour,G4 mw|1,5", "stays out: G4"),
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
        ("hour,G1 max_mw|1,-1", "cell B2.*from 0 to"),
        ("hour,factor,duration_h|1,1,-1", "cell C2.*from 0 to"),
        ("hour,factor,maintenance|1,1,G1", "'maintenance': this heading is not known"),
        ("hour,factor,the west line|1,1,out", "'the west line': this heading is not known"),
        ("hour,factor,wind|1,1,12 MW", "'wind': this heading is not known"),
        ("hour,G1 in_service|1,", "cell B2.*there is no"),
        ("hour,G1 in_service|1,0.5", "neither yes nor no"),
        ("hour,G1 min_mw|1,1", "no min_mw that can vary"),
        ("hour,link 1 min_mw|1,31", "min_mw above its max_mw"),
        ("hour,2|1,50", "could be a bus, an area or a unit"),
        ("hour,North Wind|1,0.4|2,0.9", "look like shares"),
        ("NORTH,SOUTH|1,1", "NORTH, SOUTH"),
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
