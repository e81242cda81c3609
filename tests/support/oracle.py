"""The lossless models written out plainly, in MW, from MATPOWER tables. It shares no code with the package."""

from itertools import combinations

import casadi
import numpy as np
from scipy.optimize import linprog


class Oracle:
    """Lines and units are numbered from 1. `weights` maps bus numbers to the value of their load."""

    def __init__(self, case, model="dc", redispatch="full", angle_limits=False, max_angle=90, weights=None):
        self.case, self.model, self.angle_limits, self.max_angle = case, model, angle_limits, max_angle
        self.row = {int(number): i for i, number in enumerate(case["bus"][:, 0])}
        self.demand = case["bus"][:, 2]
        self.value = np.array([(weights or {}).get(number, 1.0) for number in self.row])
        self.lines = [i + 1 for i, row in enumerate(case["branch"]) if row[10]]
        schedule = self._schedule()
        self.floors = schedule.clip(max=0)
        self.caps = np.maximum(schedule, case["gen"][:, 8] if redispatch == "full" else 0).clip(min=0)
        ranges = case["dcline"][:, [3, 9, 10] if redispatch == "full" else [3]]
        self.link_ranges = [(min(*ends, 0), max(*ends, 0)) for ends in ranges]
        self._known = {}

    def _islands(self, lines):
        group = list(range(len(self.row)))
        for line in lines:
            a, b = (group[self.row[int(end)]] for end in self.case["branch"][line - 1, :2])
            group = [a if g == b else g for g in group]
        return np.array(group)

    def _schedule(self):
        gen, group, need = self.case["gen"], self._islands(self.lines), self.demand.copy()
        for start, end, _, sent, *_ in self.case["dcline"]:
            need[self.row[int(start)]] += sent
            need[self.row[int(end)]] -= sent
        at = np.array([self.row[int(number)] for number in gen[:, 0]])
        stated, most, is_reference = gen[:, 1], gen[:, 8].clip(min=0), self.case["bus"][at, 1] == 3
        output = np.where(is_reference, np.minimum(stated, most), stated)
        for island in set(group):
            here = group[at] == island
            for movers in (here & is_reference, here & ~is_reference):
                short = need[group == island].sum() - output[here].sum()
                room = (most - output if short > 0 else output)[movers].clip(min=0)
                if room.sum() > 0:
                    output[movers] += np.sign(short) * room * min(1, abs(short) / room.sum())
            # The case's own dc flow leaves it all to the reference bus, and stands if only it keeps within the ratings.
            slack = here & (is_reference if is_reference[here].any() else self.case["bus"][at, 1] == 2)
            if slack.any():
                own, short = stated.copy(), need[group == island].sum() - stated[here].sum()
                room = (most - stated)[slack].clip(min=0) if short > 0 else np.full(slack.sum(), -short)
                if abs(short) <= room.sum() > 0:
                    own[slack] += short * room / room.sum()
                    own_fits, fits = (
                        self._fits(np.bincount(at, each, len(need)) - need, group == island) for each in (own, output)
                    )
                    fits &= output[here].sum() < need[group == island].sum() + 1e-5
                    output[here] = (own if own_fits and not fits else output)[here]
        return output

    def _fits(self, injected, buses):
        rows = self.case["branch"][[line - 1 for line in self.lines]]
        rows = rows[[buses[self.row[int(start)]] for start in rows[:, 0]]]
        across = np.zeros((len(rows), len(buses)))
        for i, row in enumerate(rows):
            across[i, [self.row[int(row[0])], self.row[int(row[1])]]] = 1, -1
        b = self.case["baseMVA"] / np.where(
            rows[:, 3] == 0, 1e-7, rows[:, 3] * np.where(rows[:, 8] == 0, 1, rows[:, 8])
        )
        shift = np.radians(rows[:, 9])
        angles = np.linalg.lstsq(across.T @ (b[:, None] * across), injected * buses + across.T @ (b * shift))[0]
        return bool(np.all((rows[:, 5] == 0) | (np.abs(b * (across @ angles - shift)) <= rows[:, 5] + 1e-4)))

    def shed(self, lines=(), units=()):
        key = (frozenset(lines), frozenset(units))
        if key not in self._known:
            value = self._solve(lines, units, neutral=False)
            self._known[key] = self._solve(lines, units, neutral=True) if value is None else value
        return self._known[key]

    def worst(self, most):
        """The worst shed for each k from 1 to `most`."""
        by_size = [max(map(self.shed, combinations(self.lines, k)), default=0) for k in range(most + 1)]
        return np.maximum.accumulate(by_size)[1:].tolist()

    def _solve(self, lost, lost_units, neutral):
        """Variables: angles, flows, units, load taken, links. None if nothing is feasible."""
        case, n, base = self.case, len(self.row), self.case["baseMVA"]
        kept = [line for line in self.lines if line not in lost]
        rows = case["branch"][[line - 1 for line in kept]]
        m, g = len(rows), len(self.caps)
        width = n + m + g + n + len(self.link_ranges)
        across, flow, balance = np.zeros((m, width)), np.eye(width)[n : n + m], np.zeros((n, width))
        for i, row in enumerate(rows):
            a, b = self.row[int(row[0])], self.row[int(row[1])]
            across[i, [a, b]], balance[[a, b], n + i] = (1, -1), (-1, 1)
        for j, row in enumerate(case["gen"]):
            balance[self.row[int(row[0])], n + m + j] = 1
        balance[:, n + m + g : n + m + g + n] = -np.eye(n)
        for j, row in enumerate(case["dcline"]):
            balance[[self.row[int(row[0])], self.row[int(row[1])]], 2 * n + m + g + j] = (-1, 1)
        x = rows[:, 3] * np.where(rows[:, 8] == 0, 1, rows[:, 8])
        shift = np.radians(rows[:, 9]) * (not neutral)
        low, high = np.full(m, -1e3), np.full(m, 1e3)
        if self.angle_limits:
            low = np.where((x != 0) & (rows[:, 11] > -360), np.radians(rows[:, 11]), low)
            high = np.where((x != 0) & (rows[:, 12] < 360), np.radians(rows[:, 12]), high)
        if neutral:
            low, high = np.minimum(low, 0), np.maximum(high, 0)
        if self.model == "sine":
            widest = np.radians(self.max_angle)
            low, high = np.maximum(low, shift - widest), np.minimum(high, shift + widest)
        group = self._islands(kept)
        bounds = [(0, 0) if group[i] == i else (-1e3, 1e3) for i in range(n)]
        bounds += [(-(row[5] or 1e5) / base, (row[5] or 1e5) / base) for row in rows]
        ranges = zip(self.floors / base, self.caps / base, strict=True)
        bounds += [(0, 0) if number in lost_units else ends for number, ends in enumerate(ranges, 1)]
        bounds += [(min(d, 0) / base, max(d, 0) / base) for d in self.demand]
        bounds += [(least / base, most / base) for least, most in self.link_ranges]
        cost = np.zeros(width)
        cost[n + m + g : n + m + g + n] = -base * self.value * (self.demand > 0)
        blackout = self.value @ self.demand.clip(min=0)
        limits = (np.vstack([across, -across]), np.concatenate([high, -low]))
        equations = (np.vstack([across - x[:, None] * flow, balance]), np.concatenate([shift, np.zeros(n)]))
        linear = linprog(cost, *limits, *equations, bounds)
        assert linear.status in (0, 2), linear.message
        if self.model == "dc":
            return blackout + linear.fun if linear.success else None

        v = casadi.SX.sym("v", width)
        angle, times = casadi.sparsify(casadi.DM(across)) @ v - shift, casadi.DM(x) * v[n : n + m, 0]
        ohm = [(angle[i] if x[i] == 0 else casadi.sin(angle[i])) - times[i] for i in range(m)]
        constraints = casadi.vertcat(*ohm, casadi.sparsify(casadi.DM(balance)) @ v, angle + shift)
        ipopt = {
            "print_level": 0,
            "sb": "yes",
            "tol": 1e-9,
            "max_iter": 300,
            "fixed_variable_treatment": "relax_bounds",
        }
        nlp = {"x": v, "f": casadi.dot(cost / base, v), "g": constraints}
        solver = casadi.nlpsol("sine", "ipopt", nlp, {"print_time": False, "ipopt": ipopt})
        ranges = dict(zip(("lbx", "ubx"), np.transpose(bounds), strict=True))
        # Ipopt ignores the objective when there are as many equations as variables, as loops of ties can make it.
        give = np.r_[1e-10 * (x == 0), np.zeros(n)]
        ranges |= {"lbg": np.r_[-give, low], "ubg": np.r_[give, high]}
        if np.any(low > high):
            return None
        for start in (np.zeros(width), *([linear.x] if linear.success else [])):
            found = solver(x0=start, **ranges)
            if solver.stats()["success"]:
                return blackout + base * float(found["f"])
        return None
