"""What the readers' tests share: a dc power flow of a `Network`, and the same from pypowsybl."""

import os
from pathlib import Path

import numpy as np
from folders import DATA
from scipy.sparse.csgraph import connected_components

EXCHANGE = DATA / "exchange"
PUBLIC = Path(folder) if (folder := os.environ.get("GRIDSHED_PUBLIC_FILES")) else None


def dc_flows(network, injection_mw=None):
    """MW by branch row. Each island's first reference bus, or first bus, takes its imbalance."""
    buses, branches, units, links = network.buses, network.branches, network.generators, network.links
    if injection_mw is None:
        injection_mw = -buses.load_mw
        np.add.at(injection_mw, network.bus_rows(units.bus), units.output_mw * network.live_generators)
        np.add.at(injection_mw, network.bus_rows(links.to_bus), links.schedule_mw * network.live_links)
        np.add.at(injection_mw, network.bus_rows(links.from_bus), -links.schedule_mw * network.live_links)
    incidence = np.zeros((len(branches), len(buses)))
    incidence[np.arange(len(branches)), network.bus_rows(branches.from_bus)] += 1
    incidence[np.arange(len(branches)), network.bus_rows(branches.to_bus)] -= 1
    reactance = np.where(branches.reactance_pu == 0, 1e-8, branches.reactance_pu * branches.tap)
    weight, shift = network.base_mva * network.live_branches / reactance, np.radians(branches.shift_deg)
    laplacian = incidence.T @ (weight[:, None] * incidence)
    island = connected_components(laplacian != 0)[1]
    free = np.ones(len(buses), dtype=bool)
    for number in set(island):
        free[np.argmax((island == number) * (1 + (buses.kind == 3)))] = False
    angle = np.zeros(len(buses))
    angle[free] = np.linalg.solve(laplacian[free][:, free], (injection_mw + incidence.T @ (weight * shift))[free])
    return weight * (incidence @ angle - shift)
