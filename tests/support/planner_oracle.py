"""Lost buses and links, cut-off load and movable shifters under dc, written out plainly in MW."""

import numpy as np
from oracle import Oracle
from scipy.optimize import linprog


class PlannerOracle(Oracle):
    """An outage is a collection of `("line", n)`, `("unit", n)`, `("bus", number)` and `("link", n)`."""

    def __init__(self, case, redispatch="full", weights=None, shifters=0.0):
        super().__init__(case, "dc", redispatch, weights=weights)
        self.shifters = shifters

    def left(self, outage):
        """The numbers of the lines, units and links that still work, and the rows of the buses that do."""
        buses = {n for kind, n in outage if kind == "bus"}

        def working(kind, table, ends):
            rows = enumerate(self.case[table], 1)
            return [n for n, row in rows if (kind, n) not in outage and buses.isdisjoint(row[:ends])]

        lines = [n for n in working("line", "branch", 2) if n in self.lines]
        alive = [row for number, row in self.row.items() if number not in buses]
        return lines, working("unit", "gen", 1), working("link", "dcline", 2), alive

    def cut_off(self, outage):
        """By bus row."""
        lines, units, links, alive = self.left(outage)
        group, gen = self._islands(lines), self.case["gen"]
        fed = {group[self.row[int(gen[n - 1, 0])]] for n in units if max(gen[n - 1, 8], self.caps[n - 1]) > 0}
        fed |= {group[row] for row in alive if self.demand[row] < 0}
        for ends in ({group[self.row[int(end)]] for end in self.case["dcline"][n - 1, :2]} for n in links):
            fed |= ends if len(ends) == 2 else set()
        return np.where(np.isin(group, list(fed)), 0, self.demand.clip(min=0))

    def causes(self, outage):
        """Without weights. The shortfall is what remains if lines have no limits."""
        cut_off, unlimited = self.cut_off(outage).sum(), self.least(outage, has_limits=False)
        return cut_off, unlimited - cut_off, self.least(outage) - unlimited

    def least(self, outage, exclude_cut_off=False, has_limits=True):
        found = self._least(outage, has_limits, is_neutral=False)
        found = self._least(outage, has_limits, is_neutral=True) if found is None else found
        return found - exclude_cut_off * (self.value @ self.cut_off(outage))

    def _least(self, outage, has_limits, is_neutral):
        lines, units, links, alive = self.left(outage)
        n, bounds, columns, equations = len(self.row), [], [], []

        def variable(least, most, plus=None, minus=None):
            column = np.zeros(n)
            for number, sign in ((plus, 1), (minus, -1)):
                if number is not None:
                    column[self.row[int(number)]] += sign
            bounds.append((least, most))
            columns.append(column)
            return len(bounds) - 1

        angle = {number: variable(None, None) for number in self.row}
        taken = [
            variable(min(load, 0) * (row in alive), max(load, 0), minus=number)
            for (number, row), load in zip(self.row.items(), self.demand, strict=True)
        ]
        for unit in units:
            variable(self.floors[unit - 1], self.caps[unit - 1], plus=self.case["gen"][unit - 1, 0])
        for link in links:
            variable(*self.link_ranges[link - 1], *self.case["dcline"][link - 1, [1, 0]])
        for start, end, _, x, _, rating, _, _, tap, shift in self.case["branch"][np.array(lines, int) - 1, :10]:
            flow = variable(*((-rating, rating) if rating and has_limits else (None, None)), end, start)
            middle, play = shift * (not is_neutral), self.shifters * (shift != 0)
            moved = variable(np.radians(middle - play), np.radians(middle + play))
            terms = {angle[start]: 1, angle[end]: -1, moved: -1, flow: -x * (tap or 1) / self.case["baseMVA"]}
            equations += [terms] * has_limits
        matrix = np.vstack([np.transpose(columns), np.zeros((len(equations), len(bounds)))])
        for row, terms in zip(matrix[n:], equations, strict=True):
            row[list(terms)] = list(terms.values())
        cost = np.zeros(len(bounds))
        cost[taken] = -self.value * (self.demand > 0)
        found = linprog(cost, A_eq=matrix, b_eq=np.zeros(len(matrix)), bounds=bounds)
        assert found.status in (0, 2), found.message
        return self.value @ self.demand.clip(min=0) + found.fun if found.success else None
