from dataclasses import replace

import numpy as np
import pytest
from grids import branch, bus, network, tables, unit

import gridshed
from gridshed.render.plots.saving import save_figure

plots = pytest.importorskip("gridshed.render.plots.sheet")


def test_the_three_plots_show_the_trace_of_the_largest_k():
    result = gridshed.palm("case14", 3)
    trace = result.traces[2]
    drawn = [[tuple(np.nan_to_num(line.get_ydata())) for line in axes.lines] for axes in plots.figure(result).axes[1:]]
    duals = [trace.theta_residual, trace.z_residual, trace.gamma_residual]
    assert drawn == [[trace.objective], duals, [trace.primal_residual]]


@pytest.mark.filterwarnings("error")
def test_a_hostile_name_and_a_trace_of_zeros_are_drawn(tmp_path):
    idle = network(tables([bus(1, kind=3), bus(2)], [unit(1, 0, 9)], [branch(1, 2)]))
    save_figure(plots.figure(gridshed.palm(replace(idle, name="$\\bad$ --><script>\x00"))), tmp_path / "a.svg")
    text = (tmp_path / "a.svg").read_text()
    assert "$\\bad$" in text
    assert "<script>" not in text


def test_a_failed_drawing_leaves_the_old_file(tmp_path):
    target = tmp_path / "a.svg"
    target.write_text("old")
    drawing = plots.figure(gridshed.palm("case14"))
    drawing.text(0, 0, r"$\bad$")
    with pytest.raises(ValueError, match="bad"):
        save_figure(drawing, target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
