"""The losses of the case's own schedule, from a Newton power flow at its voltage set points."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridshed.arrays import Flags, Floats, Ints, sums
from gridshed.grid.dc import DcEquations
from gridshed.grid.graph import first_buses
from gridshed.grid.network import LOAD_BUS, REFERENCE_BUS, Network, graph_of

_TIE_REACTANCE = 1e-6  # for the admittance matrix. A tie has no losses whatever its reactance.
_BALANCED = 1e-8
_MOST_STEPS = 25


class PowerFlow:
    """Units hold their set points without reactive limits. Arrays are by bus row."""

    def __init__(self, network: Network) -> None:
        self._network, self._graph = network, graph_of(network)
        self._island = island = self._graph.island
        buses, branches, units = network.buses, network.branches, network.generators
        lines, live, count = network.live_branches, network.live_generators, len(buses)
        ends = [self._graph.start, self._graph.end]
        self._impedance = impedance = (branches.resistance_pu + 1j * branches.reactance_pu)[lines]
        self._shift = np.radians(branches.shift_deg[lines])
        series = 1 / np.where(impedance == 0, 1j * _TIE_REACTANCE, impedance)
        ratio = branches.tap[lines] * np.exp(1j * self._shift)
        own = series + 0.5j * branches.charging_pu[lines]
        entries = np.concatenate([own / np.abs(ratio) ** 2, own, -series / ratio.conj(), -series / ratio])
        places = np.concatenate([*ends, *ends]), np.concatenate([*ends, *ends[::-1]])
        shunt = sparse.diags_array((buses.shunt_mw + 1j * buses.shunt_mvar) / network.base_mva)
        self._admittance = sparse.csr_array((entries, places), shape=(count, count)) + shunt

        unit_bus = network.bus_rows(units.bus[live])
        has_unit = np.isin(np.arange(count), unit_bus)
        capacity = np.bincount(unit_bus, units.max_mw[live], count)
        ranked = np.lexsort((-capacity, buses.kind != REFERENCE_BUS, ~has_unit))
        self._slack = np.isin(np.arange(count), ranked[first_buses(island[ranked])])
        self._linear_equations = DcEquations(self._graph, np.abs(impedance), most_error=np.inf)
        self._lit = np.isin(island, island[has_unit])
        self._held = has_unit & (buses.kind != LOAD_BUS) | self._slack
        self._set_point = np.ones(count)
        self._set_point[unit_bus] = np.where(units.voltage_pu[live] > 0, units.voltage_pu[live], 1)
        self._reactive = np.bincount(unit_bus, units.output_mvar[live], count) - buses.load_mvar

    def losses_mw(self, injected_mw: Floats) -> tuple[Floats, Flags]:
        """By island: the losses in lines and shunts, and whether they are only an estimate from linear flows."""
        network, base = self._network, self._network.base_mva
        wanted = (injected_mw + 1j * self._reactive) / base
        angle, estimate = self._linear(wanted.real)
        starts = (
            (np.where(self._held, self._set_point, network.buses.voltage_pu), np.radians(network.buses.angle_deg)),
            (np.where(self._held, self._set_point, 1.0), angle),
        )
        losses, estimated = np.zeros(len(estimate)), np.zeros(len(estimate), dtype=bool)
        for number in np.unique(self._island[self._lit]):
            buses = np.flatnonzero(self._island == number)
            solved = (self._newton(buses, wanted[buses], size[buses], turn[buses]) for size, turn in starts)
            found = next((each for each in solved if each is not None), None)
            losses[number], estimated[number] = (estimate[number], True) if found is None else (found, False)
        return losses * base, estimated

    def _linear(self, injected: Floats) -> tuple[Floats, Floats]:
        """The angles of a linear flow, and each island's losses at those flows and 1 per unit."""
        network, equations = self._network, self._linear_equations
        # The surplus that covers the losses is drawn evenly, or it would all flow to the slack bus.
        injected = injected - (np.bincount(self._island, injected) / np.bincount(self._island))[self._island]
        angle = equations.angles(injected, self._shift)
        in_lines = self._impedance.real * equations.flows(injected, self._shift) ** 2
        by_bus = np.bincount(self._graph.start, in_lines, len(angle)) + network.buses.shunt_mw / network.base_mva
        return angle, sums(self._island, by_bus)

    def _newton(self, buses: Ints, wanted: np.ndarray, size: Floats, angle: Floats) -> float | None:
        """One island's losses, or None if there is no solution near this start."""
        admittance = self._admittance[buses][:, buses]
        unknown = np.flatnonzero(np.concatenate([~self._slack[buses], ~self._held[buses]]))
        state = np.concatenate([angle, size])
        for _ in range(_MOST_STEPS):
            angle, size = np.split(state, 2)
            if not ((size > 0.3) & (size < 3)).all():
                return None
            voltage = size * np.exp(1j * angle)
            power = voltage * (admittance @ voltage).conj()
            error = np.concatenate([(power - wanted).real, (power - wanted).imag])[unknown]
            if np.abs(error).max(initial=0) < _BALANCED:
                return float(power.real.sum())
            mutual = sparse.diags_array(voltage) @ (admittance @ sparse.diags_array(voltage)).conj()
            own = sparse.diags_array(power)
            slopes = sparse.hstack([1j * (own - mutual), (own + mutual) @ sparse.diags_array(1 / size)])
            jacobian = sparse.vstack([slopes.real, slopes.imag], format="csr")[unknown][:, unknown]
            try:
                state[unknown] -= splu(jacobian.tocsc()).solve(error)
            except RuntimeError:  # singular
                return None
        return None
