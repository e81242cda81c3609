"""Each set's least shed in each hour, in MW, with one solve for each.

Under dc that is a linear programme written out from the manual. Under the other models it is `gridshed.shed` on the
hour's snapshot, with no screen.
"""

from unittest import mock

import highspy
import numpy as np
from scipy import sparse

import gridshed
from gridshed.search import strategy
from soak.snapshots import islands, schedule_of, snapshots
from soak.studies import ends_of, names_of, time_limit


class Truth:
    def __init__(self, study):
        self._study, self._known = study, {}
        self.snapshots = snapshots(study)
        self.weights = np.array([study.weights.get(number, 1.0) for number in study.network.buses.number])
        kind = PlainDc if study.model["model"] == "dc" else _Solves
        self._hours = [kind(each, study.model, self.weights) for each in self.snapshots]
        self.blackout = max(self.weights @ each.buses.load_mw.clip(min=0) for each in self.snapshots)

    def of(self, sets):
        """By set and hour, a lower and an upper bound. A set holds equipment, and what is already out joins it."""
        new = [each for each in dict.fromkeys(sets) if each not in self._known]
        found = [hour.bounds([each | self._study.out for each in new]) for hour in self._hours] if new else []
        self._known |= {each: np.array([hour[n] for hour in found]) for n, each in enumerate(new)}
        return np.array([self._known[each] for each in sets])


class _Solves:
    def __init__(self, network, model, weights):
        self._network = network
        self._keywords = model | {
            "load_scale": 1,
            "time_limit": 2 * time_limit(network, model),
            "weights": dict(zip(network.buses.number.tolist(), weights, strict=True)),
        }
        self._keywords |= {"redispatch": "full"} if network.name == "free" else {}

    def bounds(self, sets):
        network = self._network
        live = {"line": network.live_branches, "unit": network.live_generators, "link": network.live_links}
        names = {
            f"set{n}": names_of(e for e in each if e[0] == "bus" or live[e[0]][e[1]]) for n, each in enumerate(sets)
        }
        with mock.patch.object(strategy, "LEAST_SCREENED_WORK", np.inf):
            listed = {name: items for name, items in names.items() if items} or None
            found = gridshed.shed(network, outages=listed, diagram=False, workers=1, **self._keywords)
        rows = {row.name: row for row in found.ranking}
        return [(rows.get(name, found).lower_mw, rows.get(name, found).upper_mw) for name in names]


class PlainDc:
    """Columns: flows, units, links, load taken, shunts, angles. Rows: each line's law, then each bus's balance."""

    def __init__(self, network, model, weights):
        self._network, self._model, self._weights = network, model, weights
        buses, lines, units, links = network.buses, network.branches, network.generators, network.links
        self._load = buses.load_mw * network.live_buses
        output, self._shunt = schedule_of(network, model)
        self._units, self._links = self._ranges(output)
        n, m = len(buses), len(lines)

        def at(numbers):
            return sparse.csr_array(
                (np.ones(len(numbers)), (network.bus_rows(numbers), range(len(numbers)))), (n, len(numbers))
            )

        self._x = lines.reactance_pu * lines.tap / network.base_mva
        across, each_bus = at(lines.from_bus) - at(lines.to_bus), sparse.eye_array(n)
        # Each law is in MW, so that the solver's tolerance means the same on all of them.
        self._per_radian = 1 / np.abs(np.where(self._x == 0, np.abs(self._x).max() or 1, self._x))
        law = sparse.diags_array(self._per_radian)
        matrix = sparse.block_array([
            [-law @ sparse.diags_array(self._x), None, None, None, None, law @ across.T],
            [-across, at(units.bus), at(links.to_bus) - at(links.from_bus), -each_bus, -each_bus, None],
        ], format="csc")  # fmt: skip
        self._starts = np.cumsum([0, m, len(units), len(links), n, n])
        cost = np.zeros(matrix.shape[1])
        cost[self._starts[3] : self._starts[4]] = -weights * (self._load > 0)
        self._highs = highs = highspy.Highs()
        for option in (("output_flag", False), ("primal_feasibility_tolerance", 1e-9), ("threads", 1)):
            highs.setOptionValue(*option)
        highs.addVars(len(cost), 0 * cost, 0 * cost)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        rows = matrix.tocsr()
        highs.addRows(n + m, np.zeros(n + m), np.zeros(n + m), rows.nnz, rows.indptr, rows.indices, rows.data)
        self._laws = np.zeros((2, m))

    def _ranges(self, output):
        network, redispatch = self._network, self._model["redispatch"]
        units, links, live = network.generators, network.links, network.live_generators
        role = np.array(units.role)
        is_external, may_move = role == "external", role != "fixed"
        has_schedule = (live & (is_external | (units.output_mw > 0))).any() or not (live & may_move).any()
        has_schedule = {"free": False, "scheduled": True}.get(network.name, has_schedule)
        is_free, ample = redispatch == "full" or not has_schedule, np.abs(self._load).sum() + np.abs(output).sum()

        def finite(limits, is_vast=False):
            reach = np.where(np.isinf(limits) | is_vast, ample, max(ample, 1e6))
            return np.clip(limits, -reach, reach)

        capacity = units.max_mw.clip(min=0) * 1.0
        capacity[~may_move] = 0
        risen = np.minimum(output.clip(min=0) + 0.1 * capacity, capacity) if redispatch == "10%" else 0
        most = finite(np.where(is_external | is_free, capacity, risen), is_external)
        least = finite(np.where(is_external if has_schedule else may_move, units.min_mw, 0), is_external)
        sent = links.schedule_mw
        low, high = (finite(links.min_mw), finite(links.max_mw)) if is_free else (sent, sent)
        return (
            np.array([np.minimum(least, output).clip(max=0), np.maximum(most, output).clip(min=0)]),
            np.array([np.minimum(low, sent).clip(max=0), np.maximum(high, sent).clip(min=0)]),
        )

    def bounds(self, sets):
        return [(self._least_shed(each),) * 2 for each in sets]

    def _least_shed(self, lost):
        network = self._network
        live = {"line": network.live_branches, "unit": network.live_generators, "link": network.live_links}
        live = {kind: flags.copy() for kind, flags in live.items()}
        gone = [n for kind, n in lost if kind == "bus"]
        for kind, flags in live.items():
            flags[[n for own, n in lost if own == kind]] = False
            flags &= ~np.isin(ends_of(network, (kind, slice(None))), gone).any(axis=0) if gone else True
        is_there = ~np.isin(network.buses.number, gone)
        served = self._served(live, is_there, is_neutral=False)
        served = self._served(live, is_there, is_neutral=True) if served is None else served
        counted = self._load.clip(min=0)
        counted = counted * self._is_fed(live, is_there) if self._model.get("exclude_cut_off") else counted
        return max(self._weights @ counted - served, 0.0)

    def _is_fed(self, live, is_there):
        network, units = self._network, self._network.generators
        island = islands(network, live["line"])
        fed = set(island[network.bus_rows(units.bus)][live["unit"] & ((units.max_mw > 0) | (self._units[1] > 0))])
        fed |= set(island[is_there & ((self._load < 0) | (self._shunt < 0))])
        for row in np.flatnonzero(live["link"]):
            ends = set(island[network.bus_rows(ends_of(network, ("link", row)))])
            fed |= ends if len(ends) == 2 else set()
        return np.isin(island, list(fed))

    def _served(self, live, is_there, is_neutral):
        """The most value of load that can be served. None if nothing is feasible."""
        lines, model, highs = self._network.branches, self._model, self._highs
        rating = lines.rate_b_mw if model.get("rating") == "B" else lines.rate_a_mw * (model.get("rating") != "none")
        rating = np.where(rating > 0, rating * model.get("rating_scale", 1), np.inf)
        shift, flows = np.radians(lines.shift_deg) * (not is_neutral), np.array([-rating, rating])
        if model.get("angle_limits"):
            angles = np.radians([lines.min_angle_deg, lines.max_angle_deg])
            angles = np.array([angles[0].clip(max=0), angles[1].clip(min=0)]) if is_neutral else angles
            own = np.flatnonzero(self._x)
            least, most = np.sort((angles - shift)[:, own] / self._x[own], axis=0)
            flows[:, own] = np.maximum(flows[0, own], least), np.minimum(flows[1, own], most)
        taken = (
            np.sort([0 * each, each], axis=0)
            for each in (self._load * (is_there | (self._load > 0)), self._shunt * is_there)
        )
        free = np.full((2, len(is_there)), np.inf) * [[-1], [1]]
        columns = np.hstack(
            [np.where(live["line"], flows, 0), self._units * live["unit"], self._links * live["link"], *taken, free]
        )
        if (columns[0] > columns[1]).any():
            return None
        highs.changeColsBounds(columns.shape[1], np.arange(columns.shape[1], dtype=np.int32), *columns)
        play = np.radians(model.get("shifters", 0)) * (lines.shift_deg != 0)
        laws = np.where(live["line"], np.array([shift - play, shift + play]) * self._per_radian, [[-np.inf], [np.inf]])
        for row in np.flatnonzero((laws != self._laws).any(axis=0)).tolist():
            highs.changeRowBounds(row, *laws[:, row])
        self._laws = laws
        for solver in ("simplex", "simplex", "ipm"):  # only a fresh start may say that nothing is feasible
            highs.setOptionValue("solver", solver)
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return -highs.getObjectiveValue()
            highs.clearSolver()
        assert not is_neutral, "The plain programme could not be solved."
        return None
