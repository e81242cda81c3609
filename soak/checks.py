"""Every study, through the public functions, against the enumeration of its sets."""

from contextlib import ExitStack
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np

import gridshed
from gridshed.search import strategy
from soak.studies import SIZES, draw_study, label_of, names_of
from soak.truth import Truth

LOW, HIGH = 0, 1


def check_seed(seed, sizes=tuple(SIZES)):
    """Raises if any study of this seed is wrong. Returns how many sets and hours were enumerated."""
    study = draw_study(seed, sizes)
    with ExitStack() as stack:
        for name, value in study.thresholds.items():
            stack.enter_context(mock.patch.object(strategy, name, value))
        checks = Checks(study, np.random.default_rng([seed, 1]))
        for check in (
            checks.shed,
            checks.worst,
            checks.ranking,
            checks.margin,
            checks.harden,
            checks.lists,
            checks.risk,
        ):
            check()
    return checks.bounds[..., LOW].size


class Checks:
    def __init__(self, study, rng):
        self.study, self.rng, self.truth, self.is_dc = study, rng, Truth(study), study.model["model"] == "dc"
        self.keywords = study.keywords | {"workers": int(rng.choice([1, 1, 2]))}
        self.labels = [None] if study.hours is None else [label_of(hour) for hour in range(len(study.hours))]
        self.sets = [each for size in range(study.k + 1) for each in combinations(study.elements, size)]
        self.bounds = self.truth.of([self.lost(names) for names in self.sets])
        self.worst_hour = dict(zip(self.sets, self.bounds.max(axis=1), strict=True))
        load = max(each.load_mw for each in self.truth.snapshots)
        self.resolution = min(0.01, 1e-4 * load) * min(self.truth.weights.min(), 1)
        # The solves' error grows with the whole cost, and may exceed the resolution once cut-off load is left out.
        self.blur = 1e-7 * self.truth.blackout * study.model.get("exclude_cut_off", False)
        self.must_close = self.is_dc and self.blur < self.resolution / 10

    def lost(self, names):
        return frozenset().union(*(self.study.elements[name] for name in names))

    def error(self, mw):
        """What rounding may account for. The stated schedules that the truth starts from have six decimals."""
        return 0.3 * self.resolution + 3e-6 * mw + 2e-5 * self.truth.weights.max()

    def gap(self, mw):
        return self.resolution + 1e-4 * mw + self.error(mw)

    def run(self, function, *arguments, **more):
        return function(self.study.network, *arguments, **self.keywords | self.study.scope | more)

    def highest(self, k, protected=()):
        return np.max(
            [b for names, b in self.worst_hour.items() if len(names) <= k and not {*protected} & {*names}], axis=0
        )

    def holds(self, row, truth, what, must_prove=True):
        """The row's bounds hold the truth, and under dc they meet."""
        said = f"{what}: {row.status}, {row.lower_mw} to {row.upper_mw}, and the truth is {truth}"
        assert row.lower_mw <= truth[HIGH] + self.error(truth[HIGH]), said
        assert row.upper_mw >= truth[LOW] - self.error(truth[LOW]), said
        assert row.status != "proven" or row.upper_mw - row.lower_mw <= self.gap(row.upper_mw), said
        if must_prove and not self.keywords["time_limit"]:
            assert row.status == "proven" or (row.status == "bounded" and not self.must_close), said
            assert not self.is_dc or row.upper_mw - row.lower_mw <= self.gap(row.upper_mw) + self.blur, said

    def sheds_as_said(self, row, what):
        """The set that a row names sheds what the row says, in the hour that it names."""
        if row.shed_mw is None:
            return
        low, high = self.truth.of([self._key_of(row)])[0, self.labels.index(row.hour)]
        most = high + self.gap(high) if self.is_dc else np.inf
        assert low - self.error(low) <= row.shed_mw <= most, f"{what}: {row} really sheds {low} to {high}"

    def shed(self):
        """Every hour equals its own snapshot."""
        for names in (self.sets[0], self.sets[self.rng.integers(len(self.sets))]):
            out = names_of(self.lost(names) | self.study.out) or None
            found, truth = (
                gridshed.shed(self.study.network, **self.keywords | {"out": out}),
                self.bounds[self.sets.index(names)],
            )
            for row, own in zip(found.hours, truth, strict=False):
                self.holds(row, own, f"shed of {out} in hour {row.hour}")
            self.holds(found, truth.max(axis=0), f"shed of {out}")
            if found.hours:
                low, high = self.durations @ truth
                error = self.error(high) * self.durations.sum()
                assert found.energy_lower_mwh - error <= high, f"energy of {out}"
                assert found.energy_upper_mwh + error >= low, f"energy of {out}"

    @property
    def durations(self):
        return np.array([hour.get(("duration", None), 1.0) for hour in self.study.hours or [{}]])

    def worst(self):
        """Unhurried; stopped at some moment and then resumed; and with time for only a raised sweep."""
        k, count = self.study.k, len(self.study.elements)
        self._worst_holds(self.run(gridshed.worst, k))
        with TemporaryDirectory() as folder:
            saved = {"checkpoint": Path(folder) / "proof.json"}
            self._worst_holds(self.run(gridshed.worst, k, time_limit=10 ** self.rng.uniform(-2.5, -1), **saved), False)
            self._worst_holds(self.run(gridshed.worst, k, **saved))
        pace = 100 * self.keywords["workers"] / (count * len(self.study.network.branches))
        if self.rng.random() < 0.3 and not self.keywords["time_limit"]:
            with mock.patch.object(strategy, "SECONDS_A_LINE", pace):
                self._worst_holds(self.run(gridshed.worst, k, time_limit=300), False)

    def _worst_holds(self, result, must_prove=True):
        for row in result.results:
            self.holds(row, self.highest(row.k), f"worst of {row.k}", must_prove)
            self.sheds_as_said(row, f"worst of {row.k}")

    def _minimal(self):
        """The sets that are sure to shed more than each of their proper subsets, with their lower bounds."""
        found = {}
        for names, (low, _) in self.worst_hour.items():
            subsets = (each for size in range(len(names)) for each in combinations(names, size))
            if names and low > max(self.worst_hour[each][HIGH] for each in subsets) + self.gap(low):
                found[names] = low
        return found

    def ranking(self):
        """At no level, and just under real sheds, where a rule that is slightly wrong would clear a set."""
        minimal = self._minimal()
        sheds = sorted(set(minimal.values()))
        levels = [each - self.gap(each) for each in self.rng.permutation(sheds)[: 4 if self.is_dc else 1]]
        for above, top in [(0.0, None), (0.0, 3), *((max(level, 0.0), None) for level in levels)]:
            result = self.run(gridshed.worst, self.study.k, above=above, top=top)
            self._worst_holds(result)
            assert result.ranking_status == "proven" or not self.must_close, f"ranking above {above}"
            listed = {}
            for row in result.ranking:
                self.sheds_as_said(row, f"ranking above {above}")
                listed[self._key_of(row)] = max(row.shed_mw, listed.get(self._key_of(row), 0))
            for names, low in minimal.items():
                found = max(listed.get(self._key(self.lost(names)), 0), result.ranking_cutoff_mw)
                assert found >= low - self.error(low), (
                    f"ranking above {above}: {names} sheds {low}, and is given {found}"
                )

    def _key(self, lost):
        """Without what is on the lost buses, which results list too."""
        network, buses = self.study.network, [n for kind, n in lost if kind == "bus"]
        tables = {"line": (network.branches.from_bus, network.branches.to_bus), "unit": (network.generators.bus,)}
        tables["link"] = network.links.from_bus, network.links.to_bus
        on_them = {(kind, n) for kind, ends in tables.items() for n in np.flatnonzero(np.isin(ends, buses).any(axis=0))}
        return frozenset(lost - on_them - self.study.out)

    def _key_of(self, row):
        numbers = {"line": row.lines, "unit": row.generators, "link": row.links}
        return self._key(
            {(kind, n - 1) for kind, own in numbers.items() for n in own} | {("bus", n) for n in row.buses}
        )

    def margin(self):
        k = int(self.rng.integers(1, self.study.k + 1))
        low = self.highest(k)[LOW]
        if (target := low - self.gap(low)) > 2 * self.resolution:
            found = self.run(gridshed.margin, target)
            may_reach = [size for size in range(k + 1) if self.highest(size)[HIGH] >= target - self.gap(target)]
            said = f"margin to {target}: {found.lower_k} to {found.k}, and the truth is {may_reach[0]} to {k}"
            assert found.lower_k is not None, said
            assert found.lower_k <= k, said
            assert found.k is not None or not self.must_close, said
            assert found.k is None or found.k >= may_reach[0], said
            assert found.ceiling_mw >= self.highest(self.study.k)[LOW] - self.error(found.ceiling_mw), "ceiling"
            self.sheds_as_said(found, "margin")

    def harden(self):
        k, names = min(self.study.k, 2), list(self.study.elements)
        if self.rng.random() < 0.4:
            for row in self.run(gridshed.harden, k, 1 + (len(names) < 12)).results:
                plans = combinations(names, min(int(row.budget), len(names)))
                self.holds(row, np.min([self.highest(k, plan) for plan in plans], axis=0), f"harden for {row.budget}")

    def lists(self):
        chosen = [self.sets[n] for n in 1 + self.rng.permutation(len(self.sets) - 1)[: 40 if self.is_dc else 8]]
        outages = {f"case{n}": names_of(self.lost(names)) for n, names in enumerate(chosen)}
        for row in gridshed.shed(self.study.network, outages=outages, **self.keywords).ranking:
            self.holds(row, self.worst_hour[chosen[int(row.name[4:])]], f"list case {outages[row.name]}")

    def risk(self):
        most = {"dc": 7 if len(self.study.network.buses) < 200 else 5, "sine": 4, "ac": 2}[self.study.model["model"]]
        names = [str(name) for name in self.rng.permutation(list(self.study.elements))[:most]]
        rates = dict(zip(names, self.rng.choice([0.002, 0.02, 0.02, 0.3, 0.8], len(names)).tolist(), strict=True))
        states = [each for size in range(len(names) + 1) for each in combinations(names, size)]
        chance = np.array([np.prod([q if name in state else 1 - q for name, q in rates.items()]) for state in states])
        bounds, share = self.truth.of([self.lost(state) for state in states]), self.durations / self.durations.sum()
        groups = {"groups": self.study.scope["groups"]} if "groups" in self.study.scope else {}
        found = gridshed.risk(self.study.network, rates, **self.keywords | groups)

        low, high = np.einsum("s,h,shb->b", chance, share, bounds)
        said = f"risk of {rates}: {found.status}, {found.edns_lower_mw} to {found.edns_upper_mw}, not {low} to {high}"
        error = self.error(high) / 3
        assert found.edns_lower_mw - error <= high, said
        assert found.edns_upper_mw + error >= low, said
        assert not self.is_dc or found.edns_upper_mw - found.edns_lower_mw <= self.gap(high) + self.blur, said
        sure, possible = chance @ (bounds[..., LOW] > self.gap(0)) @ share, chance @ (bounds[..., HIGH] > 1e-7) @ share
        said = f"risk of {rates}: a chance of {found.lolp_lower} to {found.lolp_upper}, not {sure} to {possible}"
        assert found.lolp_lower - 1e-9 <= possible, said
        assert found.lolp_upper + 1e-9 >= sure, said
        hours = self.durations.sum() if self.study.hours else 8760
        assert np.isclose(found.eens_mwh, hours * found.edns_mw), "expected energy"
        for places in (found.by_bus, found.by_area) * (bool(found.by_bus) or found.status != "stopped"):
            assert abs(sum(each.edns_mw for each in places) - found.edns_mw) <= self.gap(high), "the loss by place"
        if self.study.hours and self.durations.max() <= 1 and self.must_close:
            days = np.arange(0, len(share), 3)
            sheds = (bounds[..., LOW] > self.gap(0), bounds[..., HIGH] > 1e-7)
            sure, possible = (chance @ np.maximum.reduceat(each, days, axis=1).sum(axis=1) for each in sheds)
            assert 0.99 * sure - 1e-6 <= found.lole_d <= 1.01 * possible + 1e-6, f"{found.lole_d} days, not {sure}"
