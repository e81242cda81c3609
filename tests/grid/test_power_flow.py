"""A network's own dc power flow, against a dense solve in which a tie has a tiny reactance."""

import numpy as np
import pytest
from grids import branch, bus, network, tables, unit
from plain_grid import plain_flows
from repeats import seeds

from gridshed.grid.power_flow import DcPowerFlow

# The first island has a loop of ties. The line that would join the two is out of service.
ENDS = np.array([(1, 2), (2, 3), (3, 1), (0, 1), (0, 3), (3, 4), (4, 5), (5, 2), (6, 7), (7, 8), (8, 6)])
SLACK_BUSES = {"none": [], "one an island": [4, 7], "several": [0, 2, 5, 6, 8]}


@pytest.mark.parametrize("slack", SLACK_BUSES)
@pytest.mark.parametrize("seed", seeds([0, 1], 8))
def test_what_the_slack_buses_take_up_and_which_ratings_hold(seed, slack):
    rng, held = np.random.default_rng(seed), SLACK_BUSES[slack]
    x, tap = np.r_[0, 0, 0, rng.uniform(0.05, 0.4, 8)], rng.choice([1, 0.95], 11)
    shift, angle = np.r_[0, 0, 0, rng.choice([0, 4, -7], 8)], rng.uniform(-10, 10, 9)
    lines = [branch(*ends + 1, x[n], tap=tap[n], shift=shift[n]) for n, ends in enumerate(ENDS)]
    buses = [bus(n + 1, 10, 3 if n in (0, 6) else 1) for n in range(9)]
    case = tables(buses, [unit(1, 60, 99), unit(7, 30, 99)], [branch(1, 7, status=0), *lines])
    case["bus"][:, 8], case["baseMVA"] = angle, 50.0
    flow = DcPowerFlow(network(case), np.isin(np.arange(9), held) if held else None)

    injected, angles = rng.uniform(-40, 40, 9), {n: np.radians(angle[n]) for n in held or (0, 6)}
    _, flows, taken = plain_flows(*ENDS.T, x * tap, np.radians(shift), injected / 50, angles)
    assert flow.taken_up(injected) == pytest.approx(50 * taken * bool(held), abs=1e-3)
    enough = np.append(0, 50 * np.abs(flows) + 0.002)
    assert flow.fits(injected, enough).tolist() == [True, True]
    for line, (start, _) in enumerate(ENDS, 1):
        assert flow.fits(injected, enough - 0.004 * np.eye(12)[line]).tolist() == [start >= 6, start < 6]


@pytest.mark.parametrize(("lines", "slack"), [([0.1, -0.1], [True, False]), ([0.0, 0.1], [True, True])])
def test_flows_that_are_not_determined_fit_no_rating(lines, slack):
    """Reactances cancel, or a tie joins two slack buses whose angles differ."""
    case = tables([bus(1, kind=3), bus(2, 10)], [unit(1, 10, 20)], [branch(1, 2, x) for x in lines])
    case["bus"][1, 8] = 5
    flow, injected = DcPowerFlow(network(case), np.array(slack)), np.array([10.0, -10.0])
    assert np.isnan(flow.taken_up(injected)[0])
    assert flow.fits(injected, np.full(2, np.inf)).tolist() == [False]
