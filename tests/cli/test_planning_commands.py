import csv
from pathlib import Path

import pytest

RTS = ("case24_ieee_rts", "--model", "dc", "--redispatch", "full")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def test_json_keys(run):
    ranked = run("worst", *RTS, "-k", 2, "--top", 1, "--json").json["ranking"]
    assert [(row["shed_mw"], row["lines"], row["generators"]) for row in ranked] == [(194, [19, 23], [])]
    margin = run("margin", *RTS, "--shed", "5%", "--json").json
    assert [margin[key] for key in ("k", "lines", "shed_mw", "status")] == [2, [19, 23], 194, "proven"]
    plans = run("harden", *RTS, "-k", 2, "--budget", 1, "--protect", 1, "--protect", "19,2", "--json").json["results"]
    assert [(p["budget"], len(p["protected"]), p["shed_mw"], p["status"]) for p in plans] == [
        (0, 0, 136, "proven"),
        (1, 1, 74, "proven"),
    ]


def test_a_ranking_in_csv_reads_back_as_a_list_of_outages(run):
    written = run("worst", *RTS, "-k", 2, "--top", 6, "--elements", "lines,generators", "--csv", "top.csv", "--json")
    assert [row["k"] for row in rows_of("top-results.csv")] == ["1", "2"]
    assert len(rows_of("top-participation.csv")) == len(written.json["participation"])
    again = run("shed", *RTS, "--outages", "top.csv", "--json")
    sets = [[(r["lines"], r["generators"], r["shed_mw"]) for r in each.json["ranking"]] for each in (written, again)]
    assert sets[0] == sets[1]
    assert len(sets[0]) == 6


def test_every_table_has_a_file(run):
    run("shed", *RTS, "--out", "19,23", "--csv", "a.csv")
    assert [(row["bus"], row["shed_mw"]) for row in rows_of("a.csv")] == [("14", "194.0")]
    assert [len(rows_of(f"a-{name}.csv")) for name in ("flows", "units", "islands")] == [36, 33, 2]
    run("margin", *RTS, "--shed", 150, "--csv", "b.csv")
    assert [(row["k"], row["lines"], row["labels"]) for row in rows_of("b.csv")] == [("2", "19; 23", "11-14; 14-16")]
    run("harden", *RTS, "-k", 2, "--budget", 1, "--csv", "c.csv")
    assert [row["shed_mw"] for row in rows_of("c.csv")] == ["194.0", "136.0"]


@pytest.mark.parametrize(
    ("command", "table", "released"),
    [
        ("worst --top 1", "", "rank,{},name,lower_mw,upper_mw,status,labels"),
        ("worst --top 1", "-results", "k,{},lower_mw,upper_mw,status,seconds,share_cleared,seconds_needed,labels"),
        ("worst --top 1", "-participation", "line,generator,sets,worst_mw,mean_mw,label"),
        ("margin --shed 5", "", "k,{},target_mw,lower_k,ceiling_mw,status,labels"),
        (
            "harden",
            "",
            "budget,cost,protected,protected_generators,protected_groups,{},lower_mw,upper_mw,status,labels,protected_labels",
        ),
        ("shed", "", "bus,name,load_mw,shed_mw"),
        ("shed", "-islands", "buses,load_mw,capacity_mw,shed_mw,state"),
    ],
)
def test_new_columns_follow_those_of_the_first_release(run, command, table, released):
    run(*command.split(), *RTS, "--csv", "a.csv")
    header = Path(f"a{table}.csv").read_text("utf-8-sig")
    assert header.startswith(released.format("shed_mw,unweighted_mw,lines,generators,groups") + ",")


def test_overloads_and_causes_are_printed_and_saved(run):
    printed = run("shed", *RTS, "--out", "G23,G24", "--csv", "a.csv").out
    (overload,) = rows_of("a-overloads.csv")
    assert "Overloads before the operator acts" in printed and f"{float(overload['loading_percent']):.1f}%" in printed
    assert "Causes: 245.00 MW shortfall" in printed and "Why: The outage takes out generators G23" in printed
    table = run("worst", *RTS, "-k", 2).out
    assert "Cut off" in table and "Shortfall" not in table and "Congestion" not in table


def test_names_stay_text(run):
    Path("list.csv").write_text("name,lines\n=1+1 [bold]\x1b[2J,19 23\n")
    ran = run("shed", *RTS, "--outages", "list.csv", "--csv", "out.csv")
    assert rows_of("out.csv")[0]["name"].startswith("'=1+1")
    assert "=1+1 [bold]\\x1b[2J" in ran.out


@pytest.mark.parametrize("target", ["a-results.csv", "a.csv"])
def test_csv_never_overwrites_an_input(run, target):
    Path("a-results.csv").write_text("19\n")
    ran = run("worst", *RTS, "--top", 1, "--protect", "3,a-results.csv", "--csv", target)
    assert (ran.code, Path("a-results.csv").read_text()) == (2, "19\n")
    assert "would overwrite" in ran.err


def test_all_faults_at_once(run):
    ran = run("worst", *RTS, "--top", 0, "--above", "lots", "--out", 99, "--area", 7, "--weights", "none.csv")
    assert (ran.code, ran.out, ran.err.count("Error: ")) == (2, "", 5)


@pytest.mark.parametrize(
    "command", ["worst -k 3 --top 2", "margin --shed 300", "harden -k 3", "shed --outages list.csv"]
)
def test_a_stopped_run_says_so(run, command):
    Path("list.csv").write_text("19,23\n")
    name, *options = command.split()
    ran = run(name, *RTS, *options, "--time-limit", 1e-9, "--csv", "out.csv")
    assert ran.code == 0
    assert "stopped" in ran.out
