from itertools import combinations

import pytest
import reports

import gridshed

pytest.importorskip("matplotlib")
pytest.importorskip("pandas")


@pytest.mark.parametrize("study", [reports.case14, reports.case118, reports.case1354])
def test_no_text_overlaps_or_leaves_the_figure(study):
    figure = study().plot()
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in (*figure.texts, *figure.axes[0].texts)]
    assert len(boxes) > 15
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_the_figure_shows_the_set_the_curve_and_the_ranking():
    result = reports.case118()
    diagram, curve, ranking = result.plot().axes
    assert {"Line 7", "Line 38", "Island 1 (G5)"} <= {text.get_text() for text in diagram.texts}
    assert list(curve.lines[0].get_ydata()) == pytest.approx([184, 334.13], abs=0.01)
    assert [bar.get_width() for bar in ranking.patches] == [row.shed_mw for row in result.ranking]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_hostile_names_are_drawn_in_each_format(tmp_path, name, start):
    reports.hostile().plot(tmp_path / name)
    written = (tmp_path / name).read_bytes()
    assert written.startswith(start) and b"<script>" not in written


def test_dollars_in_the_name_of_a_listed_outage_are_not_mathematics():
    figure = gridshed.shed(reports.chain(), outages={"$\\bad$": [1]}).plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert [label.get_text() for label in figure.axes[1].get_yticklabels()] == ["$\\bad$"]


def test_frames():
    worst, shed = reports.case14(), gridshed.shed(reports.chain(), [3], model="dc")
    assert list(worst.to_frame()["rank"]) == [1, 2, 3, 4, 5]
    assert worst.to_frame("results").loc[1, ["k", "shed_mw", "lines"]].tolist() == [2, 219, (1, 2)]
    assert shed.to_frame()[["bus", "shed_mw"]].values.tolist() == [[3, 10]]
    assert shed.to_frame("voltages").empty and "voltage_pu" in shed.to_frame("voltages")
    assert gridshed.margin(reports.chain(), 40).to_frame()[["k", "shed_mw"]].values.tolist() == [[1, 50]]
    assert "dual_residuals.z" in gridshed.report(reports.SAVED / "palm.json").to_frame()
    assert gridshed.info("case14").to_frame()["buses"].tolist() == [14]
    with pytest.raises(gridshed.InputError, match=r"no table 'flow'.*flows"):
        shed.to_frame("flow")


def test_a_notebook_gets_the_finding_and_tables_as_text():
    shown = reports.hostile()._repr_html_()
    assert "50.00 MW" in shown and "<table>" in shown and "&lt;script&gt;" in shown
    assert "<script" not in shown and "<img" not in shown
    assert "Lines at their limit" in gridshed.shed(reports.chain(), [3], model="dc")._repr_html_()
    assert "load_mw" in gridshed.info("case14")._repr_html_()
