"""Causes, and lost buses, substations and links, as they are worded and drawn."""

from dataclasses import replace

import pytest
import reports
from grids import branch, bus, link, network, tables, unit

import gridshed
from gridshed.render.html.page import page
from gridshed.render.picture import picture_of
from gridshed.results.words.tables import Table


def stations():
    """A transformer joins buses 2 and 3, and a link runs beside the lines from bus 1 to bus 4."""
    buses = [bus(1, kind=3), bus(2, 5), bus(3, 20), bus(4, 30)]
    lines = [branch(1, 2), branch(2, 3, tap=1.05), branch(2, 4)]
    grid = network(tables(buses, [unit(1, 55, 90)], lines, [link(1, 4, 10, 0, 10)]))
    return replace(grid, buses=grid.buses.changed(name=("Dam", "Mill  HV", "Mill LV", "<b>Port")))


def drawn(result):
    shown = result.main_set()
    scene = next(each for each in result.diagram.scenes if (each.table, each.row) == (shown.table, shown.row))
    return picture_of(result.diagram.views[scene.view], scene, shown, result.terms())


def labels(result, kind):
    return sorted(label.text for label in drawn(result).labels if label.kind == kind)


def printed(result, title):
    return next(block.rows for block in result.printout() if isinstance(block, Table) and block.title == title)


@pytest.mark.parametrize(
    ("out", "words", "marks", "dashed"),
    [
        ("bus:3", "bus 3 (Mill LV)", ["Bus 3"], [1]),
        ("substation:2", "substation 2 (Mill HV)", ["Substation 2"], [0, 1, 2]),
        ("link:1", "link 1 (1-4, Dam to <b>Port)", ["Link 1"], [3]),
        ("1,bus:4", "line 1 (1-2, Dam to Mill HV) and bus 4 (<b>Port)", ["Bus 4", "Line 1"], [0, 2, 3]),
    ],
)
def test_only_what_was_named_is_worded_and_labelled(out, words, marks, dashed):
    result = gridshed.report(gridshed.shed(stations(), out, model="dc").to_dict())
    assert result.headline().sentence.startswith(f"Losing {words} sheds")
    assert (labels(result, "lost"), drawn(result).lost) == (marks, dashed)
    assert result.diagram.scenes[0].shed_mw == result.shed_mw
    assert "<b>Port" not in page(result) and result.plot()._repr_png_()


def test_participation_bars_and_plans_name_substations():
    result = gridshed.worst(stations(), top=2, elements="substations", model="dc")
    assert [(part.substation, part.line, part.bus) for part in result.participation] == [
        ("1", None, None),
        ("2", None, None),
    ]
    assert [bar.name for bar in result.bars()[0].bars] == ["substation 1", "substation 2"]
    plan = gridshed.harden(stations(), elements="substations", model="dc")
    assert plan.headline().sentence.startswith("Protecting substation 1 (Dam) takes")
    assert plan.explanation().startswith("The worst outage left is that of substation 2 (Mill HV). 25.00 MW is cut off")
    assert labels(plan, "protected") == ["Substation 1"]


def test_a_shortfall_is_the_islands_unless_weights_choose_the_bus():
    result = gridshed.shed(reports.plant(), 1, model="dc")
    assert (drawn(result).shed, drawn(result).banners) == ([], ["Main grid: 40.0 MW short, at no particular bus"])
    assert [row[0] for row in printed(result, "Load shed")] == ["any"]
    assert sum(each.shed_mw for each in result.shed_by_bus) == result.islands[0].shared_shed_mw == 40
    weighted = gridshed.shed(reports.plant(), 1, model="dc", weights={2: 3})
    assert (labels(weighted, "shed"), drawn(weighted).banners) == (["10.0 MW", "30.0 MW"], [])


def test_load_that_is_not_counted_is_shown_beside_the_shed():
    result = gridshed.shed(stations(), "substation:2", model="dc", exclude_cut_off=True)
    assert [(row[0], *row[3:]) for row in printed(result, "Load shed")] == [
        (3, "0.00", "20.00"),
        (4, "20.00", "0.00"),
        (2, "0.00", "5.00"),
    ]
    assert labels(result, "shed") == ["20.0 MW", "20.0 MW cut off", "5.0 MW cut off"]
    assert result.shed_mw == 20 and "not counted as shed" in page(result)


def test_a_tripped_load_is_drawn(tmp_path):
    (tmp_path / "a.con").write_text("CONTINGENCY 'A'\n REMOVE LOAD 1 FROM BUS 3\nEND\nEND\n")
    result = gridshed.shed(reports.plant(), outages=tmp_path / "a.con", model="dc")
    assert "losing load at bus 3" in result.headline().sentence
    assert (result.reason, labels(result, "shed")) == ("30.00 MW is cut off at bus 3.", ["30.0 MW cut off"])


def test_the_heading_has_the_files_name_and_a_networks_whole_name():
    result = gridshed.shed(reports.chain(), model="dc", shifters=5)
    assert "<b>grid.m</b>" in page(replace(result, case="C:\\studies/2030/grid.m"))
    assert "<b>North/South</b>" in page(replace(result, case="North/South"))
    assert "each may move 5° from its setting" in page(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bus_details": []}, "bus_details lacks bus 3"),
        ({"loads": [9]}, "bus_details lacks bus 9"),
        ({"links": [7]}, "link_details lacks link 7"),
        ({"substations": ["X"]}, "no bus of substation X"),
    ],
)
def test_a_dangling_reference_is_named(change, message):
    with pytest.raises(gridshed.InputError, match=message):
        gridshed.report(gridshed.shed(stations(), "bus:3", model="dc").to_dict() | change)
