import csv
import shlex
from dataclasses import replace
from pathlib import Path

import pytest
from grids import branch, bus, link, m_text, network, tables, unit

import gridshed
from gridshed.render.csv_rows import table_of
from gridshed.render.csv_table import write_csv
from gridshed.render.repeat import command_for

BUSES, LINES = [bus(1, kind=3), bus(2, 20), bus(3, 30)], [branch(1, 2), branch(2, 3)]
HOURS = ("plant.m", "--hours", "hours.csv", "--model", "dc", "--redispatch", "full")
RISK = ("risk", "plant.m", "--rates", "lines, 2030.csv", "--rates", "a-ranking.csv")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.m").write_text(m_text(tables(BUSES, [unit(1, 40, 60), unit(2, 10, 35)], LINES)))
    Path("hours.csv").write_text("hour,factor\n7,0.5\n8,1\n9,0.8\n")
    Path("lines, 2030.csv").write_text("line,unavailability\n1,0.1\n")
    Path("a-ranking.csv").write_text("generator,bus,pmax_mw,unavailability\nG2,2,35,0.2\n")
    Path("list.csv").write_text("name,lines\nfirst,1\nsecond,2\n")


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def test_shed_over_hours(run):
    out = run("shed", *HOURS, "--out", 1, "--csv", "out.csv").out
    for words in ("3 hours with a peak load of 50.00 MW", "Worst hour: 8", "20.00 MWh, in 2 of", "The worst hours"):
        assert words in out
    assert [(row["hour"], float(row["shed_mw"])) for row in rows_of("out.csv")] == [("7", 0), ("8", 15), ("9", 5)]
    assert Path("out-shed_by_bus.csv").exists()


@pytest.mark.parametrize(
    "study", [("worst", "--top", 2), ("margin", "--shed", 20), ("harden",), ("shed", "--outages", "list.csv")]
)
def test_other_studies_write_the_hours_beside_their_table(run, study):
    assert "MWh" in run(*study, *HOURS, "--csv", "out.csv", "--report", "out.html").out
    run(*study, *HOURS, "--csv", "alone.csv")
    main = rows_of("alone.csv")[0]
    assert main["hour"] == "8" and list(main).index("hour") > list(main).index("labels")
    assert len(rows_of("alone-hours.csv")) == 3 and "duration curve" in Path("out.html").read_text("utf-8")


def test_risk(run):
    done = run(*RISK, "--csv", "out.csv")
    assert "dc model, redispatch full" in done.out and "about 2.2 MW" in done.out and "not used" not in done.err
    assert float(rows_of("out.csv")[0]["edns_mw"]) == pytest.approx(2.2, rel=1e-4)
    assert [len(rows_of(f"out-{name}.csv")) for name in ("contributions", "ranking")] == [2, 2]
    assert len(run("shed", "plant.m", "--outages", "out-ranking.csv", "--json").json["ranking"]) == 2


@pytest.mark.parametrize("flags", [(), ("--redispatch", "none", "--elements", "lines", "--hours", "hours.csv")])
def test_a_saved_risk_opens_and_its_command_repeats_it(run, flags):
    first = run(*RISK, *flags, "--json")
    Path("saved.json").write_text(first.out)
    assert run("report", "saved.json").code == 0
    again = run(*shlex.split(command_for(gridshed.report("saved.json")))[1:], "--json")
    assert again.json == first.json


@pytest.mark.parametrize("target", ["lines, 2030.csv", "a.csv", "hours.csv"])
def test_risk_spares_its_inputs(run, target):
    done = run(*RISK, "--hours", "hours.csv", "--csv", target)
    assert done.code == 2 and "would overwrite" in done.err


@pytest.mark.parametrize("kind", ["buses", "substations", "links"])
def test_a_ranking_of_any_kind_reads_back_whole(kind):
    links = [link(1, 3, 10, 0, 10), link(1, 3, 10, 0, 10)]
    grid = network(tables(BUSES, [unit(1, 50, 60)], [branch(1, 2), branch(2, 3, rating=15)], links))
    grid = replace(grid, buses=grid.buses.changed(substation=["Old Town, North", "Mill", "Quay 2"]))
    written = gridshed.worst(grid, 2, top=9, elements=kind, model="dc")
    write_csv("top.csv", *table_of(written, "ranking"))
    again = gridshed.shed(grid, outages="top.csv", model="dc")
    sets = [sorted((row.buses, row.links, row.shed_mw) for row in each.ranking) for each in (written, again)]
    assert sets[0] == sets[1] != []


def test_a_table_cannot_trip_load(run):
    Path("list.csv").write_text("lines,buses,loads\n1,2 3,\n2,,3\n")
    done = run("shed", "plant.m", "--outages", "list.csv")
    assert done.code == 2 and "row 3, cell C3 (loads): a table cannot trip load" in done.err and "row 2" not in done.err


def test_lines_that_the_operator_opens_are_named(run):
    cable = branch(1, 3)
    cable[4] = 3  # more charging than the unit can absorb
    Path("cable.m").write_text(m_text(tables(BUSES, [unit(1, 50, 200)], [*LINES, cable])))
    done = run("shed", "cable.m", "--model", "ac", "--redispatch", "full", "--report", "a.html")
    assert all("The operator opens line 3 (1-3), as" in each for each in (done.out, Path("a.html").read_text("utf-8")))
