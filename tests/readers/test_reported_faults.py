"""Faults that users of other tools have reported. Those of PSS/E files are in `test_psse.py`."""

import numpy as np
import pytest
from case_files import saved
from grids import branch, bus, m_text, tables, unit

import gridshed


@pytest.fixture
def shed(tmp_path):
    def shed(buses, units, branches, out=(), **options):
        path = saved(tmp_path, m_text(tables(buses, units, branches)), "case.m")
        return gridshed.shed(path, out, model="dc", redispatch="full", **options).shed_mw

    return shed


PAIR, UNIT = [bus(1, kind=3), bus(2, 100)], [unit(1, 100, 200)]


def test_a_transformer_with_status_0_stays_off(shed):
    assert shed(PAIR, UNIT, [branch(1, 2, rating=60), branch(1, 2, tap=1.05, status=0)]) == pytest.approx(40)


def test_a_transformers_ends_keep_their_order():
    lines = gridshed.load(tables(PAIR, UNIT, [branch(2, 1, tap=1.25, shift=5)])).branches
    assert (lines.from_bus[0], lines.to_bus[0], lines.tap[0], lines.shift_deg[0]) == (2, 1, 1.25, 5)


def test_a_base_voltage_of_0_zeroes_no_impedance(shed):
    buses = [[*row[:9], 0, *row[10:]] for row in PAIR]
    assert shed(buses, UNIT, [branch(1, 2, 0.1, 40), branch(1, 2, 0.2, 40, tap=1)]) == pytest.approx(40)


@pytest.mark.parametrize(("angles", "lost"), [((-30, 0), 100), ((0, 0), 0), ((0, 30), 0)])
def test_one_angle_limit_of_0_is_a_limit(shed, angles, lost):
    assert shed(PAIR, UNIT, [branch(1, 2, angles=angles)], angle_limits=True) == pytest.approx(lost)


def test_a_one_bus_island_is_kept(shed):
    assert shed([*PAIR, bus(3, 25)], [*UNIT, unit(3, 5, 15)], [branch(1, 2)]) == pytest.approx(10)


def test_the_slack_bus_can_be_cut_off(shed):
    assert shed(PAIR, [*UNIT, unit(2, 0, 30)], [branch(1, 2)], out=1) == pytest.approx(70)


def test_a_bridge_outage_corrupts_no_later_one():
    lines = [branch(1, 2, rating=70), branch(1, 2, rating=70), branch(2, 3)]
    case = tables([bus(1, kind=3), bus(2, 100), bus(3)], [unit(1, 60, 200), unit(3, 40, 40)], lines)
    results = gridshed.worst(case, 3, model="dc", redispatch="full").results
    assert [each.shed_mw for each in results] == pytest.approx([0, 60, 100])
    assert gridshed.shed(case, [1, 3], model="dc", redispatch="full").shed_mw == pytest.approx(30)


def test_a_phase_shifters_outage_takes_its_shift_along(shed):
    lines = [branch(1, 2, rating=100), branch(1, 2, shift=np.degrees(0.15))]
    assert (shed(PAIR, UNIT, lines), shed(PAIR, UNIT, lines, out=2)) == pytest.approx((50, 0))


def test_disconnected_load_counts_as_lost(shed):
    assert shed([*PAIR, bus(3, 25)], UNIT, [branch(1, 2), branch(2, 3)], out=2) == pytest.approx(25)
