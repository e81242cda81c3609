"""The AC model by other means: PYPOWER's admittance matrices, power flow and optimal power flow."""

import copy
import importlib
import re

import numpy as np
import pytest
from grids import network, random_case
from pypower.api import ppoption, runopf, runpf
from pypower.makeYbus import makeYbus

from gridshed.physics.building import build_problem
from gridshed.settings import Settings

QUIET = ppoption(VERBOSE=0, OUT_ALL=0)
TOLERANCE = 1e-6  # per unit


def built_in(name):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    return case | {table: case[table].astype(float) for table in ("bus", "gen", "branch")}


def ac_problem(case, **options):
    return build_problem(network(case), Settings(model="ac", **options))


def random_ac_case(seed, **given):
    """With charging, shunts, loads that are only reactive, and reactive limits that can bind."""
    case, rng = random_case(seed, **given), np.random.default_rng([seed, 2])
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    bus[:, 3] = rng.uniform(-0.1, 0.5, len(bus)) * np.where(
        bus[:, 2] == 0, 10 * (rng.random(len(bus)) < 0.5), bus[:, 2]
    )
    bus[:, 4:6] = rng.uniform((0, -20), (2, 20), (len(bus), 2)) * (rng.random((len(bus), 1)) < 0.3)
    bus[:, 11:13] = 1.07, 0.93
    gen[:, 3:5] = rng.uniform((10, -40), (60, -5), (len(gen), 2))
    branch[:, 4] = rng.uniform(0, 0.1, len(branch))
    branch[branch[:, 3] == 0, 8] = 0
    return case


def assert_obeys_ac_equations(case, result):
    """Checks a `shed` result, from its published tables alone, for a case without ties or links."""
    base, bus, gen = case["baseMVA"], case["bus"].copy(), case["gen"]
    row_of = {int(number): row for row, number in enumerate(bus[:, 0])}
    voltage, injected = np.zeros((2, len(bus)), dtype=complex)
    for each in result.voltages:
        row = row_of[each.bus]
        voltage[row] = each.voltage_pu * np.exp(1j * np.radians(each.angle_deg))
        injected[row] = -(each.served_mw + 1j * each.served_mvar) / base
        bus[row, 4:6] *= each.shunt_share or 0
        assert 0 <= (each.shunt_share or 0) <= 1
        assert bus[row, 12] - TOLERANCE <= each.voltage_pu <= bus[row, 11] + TOLERANCE
        demand = complex(*bus[row, 2:4]) / base
        share = -injected[row] / demand if demand else 0
        assert abs(injected[row] + np.clip(np.real(share), 0, 1) * demand) < TOLERANCE, "the power factor changed"
    for unit in result.units:
        _, _, _, most_mvar, least_mvar, _, _, _, most_mw = gen[unit.generator - 1, :9]
        if unit.generator in result.generators:
            most_mvar = least_mvar = most_mw = 0
        assert min(unit.scheduled_mw, 0) <= unit.output_mw <= max(most_mw, unit.scheduled_mw) + 1e-4
        assert min(least_mvar, 0) - 1e-4 <= unit.output_mvar <= max(most_mvar, 0) + 1e-4
        injected[row_of[unit.bus]] += (unit.output_mw + 1j * unit.output_mvar) / base

    branch = case["branch"].copy()
    opened = map(int, re.findall(r"opens line (\d+)", " ".join(result.warnings)))
    branch[[line - 1 for line in (*result.lines, *opened)], 10] = 0
    if any("neutral" in warning for warning in result.warnings):
        branch[:, 9] = 0
    ends = np.vectorize(row_of.get)(branch[:, :2].astype(int))
    bus[:, 0], branch[:, :2] = np.arange(len(bus)), ends
    admittance, from_side, to_side = makeYbus(base, bus, branch)
    assert np.abs(voltage * np.conj(admittance @ voltage) - injected).max() < TOLERANCE
    sent, returned = (
        voltage[end] * np.conj(side @ voltage) for end, side in zip(ends.T, (from_side, to_side), strict=True)
    )
    rating = np.where(branch[:, 5] > 0, branch[:, 5] / base, np.inf)
    assert (np.maximum(abs(sent), abs(returned)) <= rating + TOLERANCE).all()
    for flow in result.flows:
        assert complex(flow.flow_mw, flow.flow_mvar) == pytest.approx(sent[flow.line - 1] * base, abs=1e-4)
        assert complex(flow.delivered_mw, flow.delivered_mvar) == pytest.approx(
            -returned[flow.line - 1] * base, abs=1e-4
        )
    served = sum(each.served_mw for each in result.voltages if each.served_mw > 0)
    assert result.unweighted_mw == pytest.approx(bus[:, 2].clip(min=0).sum() - served, abs=1e-3)
    assert result.losses_mw == pytest.approx((sent + returned).real.sum() * base, abs=1e-3)


def power_flow_outputs(case):
    solved, converged = runpf(copy.deepcopy(case), QUIET)
    assert converged
    return solved["gen"][:, 1]


def least_shed(case, out):
    """By optimal power flow with dispatchable loads, for an outage that leaves one island. Shunts stay fixed."""
    case = copy.deepcopy(case)
    case["branch"][[line - 1 for line in out], 10] = 0
    case["branch"][:, 11:13] = -90, 90
    case["gen"][:, 9] = 0
    loaded = case["bus"][case["bus"][:, 2] > 0]
    loads = np.zeros((len(loaded), case["gen"].shape[1]))
    loads[:, 0], loads[:, 5:8] = loaded[:, 0], (1, 100, 1)
    loads[:, [1, 2]] = loads[:, [9, 4]] = -loaded[:, 2:4]
    case["bus"][:, 2:4] = 0
    prices = np.append(np.zeros(len(case["gen"])), np.full(len(loads), 10))
    case["gen"] = np.vstack([case["gen"], loads])
    case["gencost"] = np.array([[2, 0, 0, 3, 0, price, 0] for price in prices], float)
    solved = runopf(case, QUIET)
    assert solved["success"]
    return loaded[:, 2].sum() + solved["gen"][-len(loads) :, 1].sum()
