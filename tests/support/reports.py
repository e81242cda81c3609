"""Results to draw."""

from dataclasses import replace
from functools import cache

import pandas
from folders import DATA
from grids import branch, bus, network, tables, unit

import gridshed

SAVED = DATA / "results"
HOSTILE = ("<script>", '"><img src=x onerror=alert(1)>', "</script><!--$\\bad$\x1b\ud800")


@cache
def case14():
    return gridshed.worst("case14", 3, top=5, model="dc")


@cache
def case118():
    return gridshed.worst("pglib_opf_case118_ieee", 2, top=3, model="dc", redispatch="full")


@cache
def case1354():
    outages = [[76, 206, 207], [434]]
    return gridshed.shed("pglib_opf_case1354_pegase", outages=outages, model="dc", redispatch="full")


def chain():
    """Losing line 1 sheds all 50 MW. Losing line 3 leaves line 2 at its limit, and 10 MW unserved at bus 3."""
    buses = [bus(1, kind=3), bus(2, 20), bus(3, 30)]
    return network(tables(buses, [unit(1, 50, 60)], [branch(1, 2), branch(2, 3, rating=20), branch(2, 3, rating=20)]))


@cache
def hostile():
    grid = chain()
    names = {"buses": grid.buses.changed(name=HOSTILE), "branches": grid.branches.changed(name=HOSTILE[::-1])}
    return gridshed.worst(replace(grid, name=HOSTILE[2], warnings=HOSTILE, **names), 2, top=3, model="dc")


def plant():
    """Line 1 is all that connects a 40 MW unit. The other unit gives 10 MW, and could give 35."""
    buses, units = [bus(1, kind=3), bus(2, 20), bus(3, 30)], [unit(1, 40, 60), unit(2, 10, 35)]
    return network(tables(buses, units, [branch(1, 2), branch(2, 3)]))


@cache
def risk():
    """Line 1 out sheds 15 MW, or 50 MW if G2 is out too: 0.1 * (0.8 * 15 + 0.2 * 50) = 2.2 MW."""
    return gridshed.risk(plant(), {1: 0.1, "G2": 0.2})


def three_hours():
    return pandas.DataFrame({"hour": [7, 8, 9], "factor": [0.5, 1.0, 0.8]})


@cache
def hourly():
    """The 35 MW unit is left with loads of 25, 50 and 40 MW."""
    return gridshed.shed(plant(), [1], hours=three_hours(), model="dc", redispatch="full")
