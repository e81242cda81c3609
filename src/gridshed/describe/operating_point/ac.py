"""What the AC model adds to the tables of `shed`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from gridshed.arrays import Floats, sums
from gridshed.clock import Clock
from gridshed.describe.figures import to_mw
from gridshed.describe.operating_point.loading import Loading
from gridshed.errors import listing
from gridshed.grid.sharing import moves
from gridshed.physics import physics_for
from gridshed.physics.ac.circuit import unit_reactive_ranges
from gridshed.physics.dispatch import AcState, Dispatch, Supply
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, Outage, Problem
from gridshed.results.rows.operating_point import BusVoltage, LineFlow, UnitOutput
from gridshed.scope.naming import LineNames

_AT_LIMIT = 1e-6  # per unit
_MOST_EXPLAINED = 20
_PLACES = 12  # a line of low impedance turns a voltage's tenth digit into a visible flow


class AcPoint:
    """Limits are read from `optimum`: an interior-point solution touches only those that no other optimum avoids."""

    def __init__(self, problem: Problem, outage: Outage, shown: Dispatch, optimum: AcState) -> None:
        self._problem, self._outage, self._shown = problem, outage, shown
        self._state = shown.ac or optimum
        # Two lines can be equally good to open, and the limits of one say nothing about the other.
        self._optimum = optimum if optimum.opened == self._state.opened else self._state
        self._is_energised = np.array([each is Supply.ENERGISED for each in self._optimum.supply], dtype=bool)

    @property
    def losses_mw(self) -> float:
        return to_mw(self._problem, (self._state.sent + self._state.returned).real.sum())

    def voltages(self) -> tuple[BusVoltage, ...]:
        """Of the energised buses."""
        problem, state, buses = self._problem, self._state, self._problem.network.buses
        offsets_load = np.isin(problem.controls.kind, (SHED, NEGATIVE_LOAD))
        served = problem.load - problem.injection @ (self._shown.controls * offsets_load)
        rows, has_shunt = problem.bus_rows, (buses.shunt_mw != 0) | (buses.shunt_mvar != 0)
        limits = _limits(self._optimum.voltage, buses.min_voltage_pu[rows], buses.max_voltage_pu[rows])
        return tuple(
            BusVoltage(
                bus=int(buses.number[row]),
                name=buses.name[row],
                voltage_pu=round(float(state.voltage[bus]), _PLACES),
                angle_deg=round(float(np.degrees(self._shown.angles[bus])), _PLACES) + 0.0,
                served_mw=to_mw(problem, served[bus]),
                served_mvar=to_mw(problem, state.reactive_load[bus]),
                shunt_share=round(float(state.shunt_share[bus]), _PLACES) if has_shunt[row] else None,
                limit=limits[bus],
            )
            for bus, row in enumerate(rows.tolist())
            if self._is_energised[bus]
        )

    def with_reactive_outputs(self, rows: Sequence[UnitOutput]) -> tuple[UnitOutput, ...]:
        """The units at one bus share its reactive power by their limits."""
        problem, total = self._problem, self._state.reactive_output
        bus = problem.controls.into_bus[: len(problem.unit_rows)]
        low, high = unit_reactive_ranges(problem, self._outage)
        limits = _limits(self._optimum.reactive_output, *(sums(bus, end, len(total)) for end in (low, high)))
        given = moves(total, bus, -low, high)
        return tuple(
            replace(
                rows[unit],
                output_mvar=to_mw(problem, given[unit]),
                reactive_limit=limits[at] if self._is_energised[at] and low[unit] < high[unit] else None,
            )
            for unit, at in enumerate(bus.tolist())
        )

    def with_reactive_flow(self, row: LineFlow, line: int) -> LineFlow:
        sent, delivered = self._state.sent[line], -self._state.returned[line]
        return replace(
            row,
            flow_mvar=to_mw(self._problem, sent.imag),
            delivered_mw=to_mw(self._problem, delivered.real),
            delivered_mvar=to_mw(self._problem, delivered.imag),
        )

    def loading(self) -> Loading:
        carried, at_optimum = (np.maximum(abs(s.sent), abs(s.returned)) for s in (self._state, self._optimum))
        rating = self._problem.rating
        return Loading(carried, rating, (rating - at_optimum < _AT_LIMIT) | self._optimum.at_angle_limit)


def _limits(values: Floats, low: Floats, high: Floats) -> list[str | None]:
    return [
        "max" if above < _AT_LIMIT else "min" if below < _AT_LIMIT else None
        for above, below in zip(high - values, values - low, strict=True)
    ]


def as_operated(outage: Outage, dispatch: Dispatch) -> Outage:
    """The outage together with the lines that the operator opens. A dispatch's islands and flows refer to this."""
    return outage | Outage(dispatch.ac.opened) if dispatch.ac else outage


def blackout_note(problem: Problem, dispatch: Dispatch) -> str | None:
    """The end of a sentence that begins "With ... out, ", for an island that has a source and still blacks out."""
    if dispatch.ac is None:
        return None
    lacks = "has no operating point within its voltage, reactive and line limits, whatever is shed"
    clauses = []
    for line in dispatch.ac.opened:
        named = LineNames(problem.network).describe(int(problem.line_rows[line]))
        clauses.append(f"an island {lacks}, so the operator opens line {named.line} ({named.label})")
    if dark := [bus for bus, each in enumerate(dispatch.ac.supply) if each is Supply.INFEASIBLE]:
        buses = listing(problem.network.buses.number[problem.bus_rows[dark]], 3)
        unhelped = "" if clauses else " and no line was found that helps if opened,"
        clauses.append(f"the island of bus {buses} {lacks},{unhelped} so it counts as blacked out")
    if not clauses:
        return None
    return f"{'; and '.join(clauses)}. The bounds cover opening any one line of such an island, but not several."


def blackout_notes(problem: Problem, solved: Iterable[tuple[str, Outage]], clock: Clock) -> list[str]:
    """For the first of some outages, each given with the words that open a note on it."""
    if problem.settings.is_lossless:
        return []
    notes = []
    for words, outage in islice(solved, _MOST_EXPLAINED):
        if clock.expired:
            break
        note = blackout_note(problem, physics_for(problem).solve(outage, clock, tighten=False))
        if note and not clock.expired:  # a solve cut short may have missed the line that the figure counts on
            notes.append(f"{words}, {note}")
    return notes
