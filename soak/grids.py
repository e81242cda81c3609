"""Invented and real grids, with awkward equipment added at random."""

from collections import defaultdict
from dataclasses import dataclass, field, fields
from functools import cache

import numpy as np

import gridshed
from gridshed.grid.network import Branches, Buses, Generators, Links

REAL = {
    "real": (
        *("case24_ieee_rts", "case39", "case89pegase", "pglib_opf_case57_ieee", "pglib_opf_case118_ieee"),
        *("pglib_opf_case24_ieee_rts__api", "pglib_opf_case162_ieee_dtc", "pglib_opf_case300_ieee"),
    ),
    "real and large": ("pglib_opf_case500_goc", "case_ACTIVSg500", "pglib_opf_case588_sdet", "pglib_opf_case793_goc"),
}
BUS_COUNTS = {"tiny": (3, 9), "small": (12, 45), "large": (390, 420)}
TABLES = {"buses": Buses, "branches": Branches, "generators": Generators, "links": Links}


@dataclass
class Draft:
    """Each table is a list of rows. `added` holds what has been changed, which a study is likeliest to let fail."""

    rng: np.random.Generator
    buses: list = field(default_factory=list)
    branches: list = field(default_factory=list)
    generators: list = field(default_factory=list)
    links: list = field(default_factory=list)
    added: list = field(default_factory=list)
    base_mva: float = 100.0
    mw: float = 30.0  # a typical load

    def network(self):
        def table(kind, rows):
            defaults = {column.name: column.metadata["default"] for column in fields(kind)}
            return kind.of(**{name: [row.get(name, default) for row in rows] for name, default in defaults.items()})

        for bus in self.buses:
            bus["substation"] = bus.get("substation") or f"only{bus['number']}"
        tables = {name: table(kind, getattr(self, name)) for name, kind in TABLES.items()}
        return gridshed.Network("drawn", self.base_mva, **tables)

    def pick(self, items):
        return items[self.rng.integers(len(items))]

    def power(self, least=0.2, most=2.0):
        return round(self.mw * self.rng.uniform(least, most), 3)

    def any_bus(self):
        return self.pick(self.buses)["number"]

    def any_line(self):
        row = self.pick([row for row, line in enumerate(self.branches) if line.get("in_service", True)])
        self.added.append(("line", row))
        return self.branches[row]

    def bus(self, load=0.0, **more):
        number = max((bus["number"] for bus in self.buses), default=0) + int(self.rng.integers(1, 4))
        limits = {"min_voltage_pu": 0.9, "max_voltage_pu": 1.1}
        labels = {"area": int(self.rng.integers(1, 3)), "base_kv": self.pick([138.0, 138.0, 230.0])}
        self.buses.append({"number": number, "load_mw": load, "load_mvar": 0.2 * load} | limits | labels | more)
        return number

    def line(self, start, end, x=None, rating=None, **more):
        x = self.rng.uniform(0.9, 9) / self.mw * self.base_mva / 100 if x is None else x
        rating = self.power(0.8, 3.5) * (self.rng.random() < 0.8) if rating is None else rating
        ends = {"from_bus": start, "to_bus": end, "reactance_pu": x, "resistance_pu": abs(x) / 10}
        self.added.append(("line", len(self.branches)))
        self.branches.append(ends | {"rate_a_mw": rating, "rate_b_mw": 1.2 * rating} | more)
        return self.branches[-1]

    def unit(self, bus, output, most, **more):
        self.added.append(("unit", len(self.generators)))
        reactive = {"min_mvar": -3 * self.mw, "max_mvar": 3 * self.mw}
        self.generators.append({"bus": bus, "output_mw": output, "max_mw": most} | reactive | more)

    def link(self, start, end):
        self.added.append(("link", len(self.links)))
        sent, (least, most) = self.power(0, 0.5), (-self.power(0, 1), self.power(0.5, 1.5))
        self.links.append({"from_bus": start, "to_bus": end, "schedule_mw": sent, "min_mw": least, "max_mw": most})


def draw_grid(rng, size):
    draft = _real(rng, REAL[size]) if size in REAL else _invented(rng, int(rng.integers(*BUS_COUNTS[size])))
    draft.added.clear()
    share = rng.choice([0.08, 0.2, 0.4]) * (0.6 if size == "tiny" else 1)
    for change in CHANGES:
        for _ in range(rng.binomial(2, share / 1.5)):
            change(draft)
    return draft


@cache
def _loaded(name):
    return gridshed.load(name)


def _real(rng, names):
    network = _loaded(names[rng.integers(len(names))])
    columns = {name: getattr(network, name).columns() for name in TABLES}
    rows = {n: [dict(zip(c, row, strict=True)) for row in zip(*c.values(), strict=True)] for n, c in columns.items()}
    load = network.buses.load_mw
    return Draft(rng, **rows, base_mva=network.base_mva, mw=float(load[load > 0].mean()))


def _invented(rng, count):
    """Near buses are joined, a quarter of them hang on spurs, and the ratings follow the flows."""
    draft = Draft(rng, mw=rng.choice([30, 30, 30, 600, 0.3]), base_mva=float(rng.choice([100, 100, 10])))
    numbers = [draft.bus(draft.power() * (rng.random() < 0.7 or n == 1), kind=1 if n else 3) for n in range(count)]
    meshed, place = max(3 * count // 4, 3), rng.random((count, 2))
    distance = np.linalg.norm(place[:, None] - place, axis=2)
    pairs = {(int(distance[n, :n].argmin()), n) for n in range(1, count)}
    pairs |= {tuple(sorted((n, int(near)))) for n in range(meshed) for near in distance[n, :meshed].argsort()[1:3]}
    ends = np.zeros((len(pairs), count))
    for row, (start, end) in zip(ends, sorted(pairs), strict=True):
        row[[start, end]] = 1, -1
        x = (0.02 + distance[start, end] * rng.uniform(0.2, 0.8)) * 0.3 * draft.base_mva / draft.mw
        draft.line(numbers[start], numbers[end], x, tap=draft.pick([1, 1, 1, 0.95]))

    loads, sites = np.array([bus["load_mw"] for bus in draft.buses]), [0, *rng.choice(count, count // 4 + 1)]
    outputs = rng.dirichlet(np.full(len(sites), 4.0)) * loads.sum()
    for site, output in zip(sites, outputs, strict=True):
        draft.buses[site]["kind"] = 2 if site else 3
        draft.unit(numbers[site], output * rng.uniform(0.97, 1.05), output * rng.uniform(1.05, 2.2))
    readout = ends / np.array([line["reactance_pu"] for line in draft.branches])[:, None]
    flows = readout[:, 1:] @ np.linalg.solve(
        (ends.T @ readout)[1:, 1:], (np.bincount(sites, outputs, count) - loads)[1:]
    )
    tightness, rated = rng.choice([0.6, 1, 1, 1.5]), rng.choice([1, 0.9, 0.5])
    for line, flow in zip(draft.branches, flows, strict=True):
        rating = (abs(flow) * rng.uniform(1.1, 2) + draft.power(0.3, 1.3)) / tightness * (rng.random() < rated)
        line |= {"rate_a_mw": rating, "rate_b_mw": 1.2 * rating}
    return draft


def _parallel_circuit(draft):
    line = draft.any_line()
    draft.added.append(("line", len(draft.branches)))
    draft.branches.append(line | {"circuit": "", "name": "", "device": 0})


def _series_section(draft):
    """Half of them are capacitors."""
    line, middle = draft.any_line(), draft.bus()
    draft.line(middle, line["to_bus"], line["reactance_pu"] * draft.pick([0.5, -0.4]), line["rate_a_mw"])
    line["to_bus"] = middle


def _substation_with_ties(draft):
    """A line's end moves to a bus of its own, joined back by breakers: one, some in parallel, or a ring."""
    line, name = draft.any_line(), f"site{len(draft.buses)}"
    home = next(bus for bus in draft.buses if bus["number"] == line["to_bus"])
    home["substation"] = name = home.get("substation") or name
    ring = [
        home["number"],
        *(draft.bus(draft.power(0, 1) * draft.pick([0, 1]), substation=name) for _ in range(draft.pick([1, 1, 2]))),
    ]
    line["to_bus"], rated = ring[1], draft.pick([0, 0, 0.5, 1])
    for start, end in [*zip(ring, [*ring[1:], ring[0]], strict=True), ring[:2]][
        : draft.pick([1, 2, 2, 3]) + len(ring) - 2
    ]:
        draft.line(start, end, 0.0, draft.power(1, 4) * (draft.rng.random() < rated))


def _phase_shifter(draft):
    line = draft.any_line()
    line["shift_deg"] = draft.pick([-2.0, 1.5, 4.0, 20.0]) if line["reactance_pu"] else 0.0


def _angle_limit(draft):
    least, most = draft.pick([(-6, 6), (0, 20), (-3, np.inf), (1, 30)])
    draft.any_line().update(min_angle_deg=least, max_angle_deg=most)


def _spur(draft):
    """A chain of bridges, with load and perhaps a unit beyond them."""
    bus = draft.any_bus()
    for _ in range(draft.pick([1, 2, 3])):
        bus = draft.line(bus, draft.bus(draft.power(0, 2.5)))["to_bus"]
        if draft.rng.random() < 0.3:
            draft.unit(bus, draft.power(0, 1), draft.power(1, 3))


def _island(draft):
    """It may have no unit, and a link may feed it or lie within it."""
    outside, first, second = draft.any_bus(), draft.bus(draft.power(0, 1), kind=2), draft.bus(draft.power())
    draft.line(first, second)
    if draft.rng.random() < 0.6:
        draft.unit(first, draft.power(), draft.power(1, 3))
    if draft.rng.random() < 0.6:
        draft.link(draft.pick([outside, outside, first]), second)


def _link(draft):
    start, end = draft.rng.choice([bus["number"] for bus in draft.buses], 2, replace=False)
    draft.link(start, end)
    if draft.rng.random() < 0.15:
        draft.links[-1]["max_mw"] = np.inf


def _three_winding_transformer(draft):
    ends, star = draft.rng.choice([bus["number"] for bus in draft.buses], 3, replace=False), draft.bus()
    for end in ends:
        draft.line(end, star, device=star)


def _negative_load(draft):
    draft.pick(draft.buses)["load_mw"] = -draft.power(0.1, 1)


def _shunt(draft):
    draft.pick(draft.buses).update(shunt_mw=draft.power(-0.05, 0.3), shunt_mvar=draft.power(-0.2, 0.2))


def _pump(draft):
    drawn = draft.power(0.1, 0.6)
    draft.unit(draft.any_bus(), -drawn, draft.pick([0, drawn]), min_mw=-drawn)


def _external_grid(draft):
    most = draft.pick([np.inf, draft.power(), 1e9])
    draft.unit(draft.any_bus(), 0.0, most, min_mw=draft.pick([0, -draft.power(), -most]), role="external")


def _slack_unit(draft):
    draft.unit(draft.any_bus(), draft.power(0, 1), 0.0, role="slack")


def _fixed_unit(draft):
    draft.unit(draft.any_bus(), draft.power(0, 1), draft.power(1, 2), role="fixed")


def _twin_unit(draft):
    row = int(draft.rng.integers(len(draft.generators)))
    draft.added += [("unit", row), ("unit", len(draft.generators))]
    draft.generators.append(draft.generators[row] | {"name": ""})


def _odd_pmax(draft):
    unit = draft.pick(draft.generators)
    unit["max_mw"] = draft.pick([0.8 * abs(unit["output_mw"]), np.inf, 9999.0 * draft.mw])


def _switched_off(draft):
    start, end = draft.rng.choice([bus["number"] for bus in draft.buses], 2, replace=False)
    draft.line(start, end, in_service=False)
    draft.unit(start, draft.power(), draft.power(2, 3), in_service=False)


def _no_schedule(draft):
    for unit in draft.generators if draft.rng.random() < 0.25 else ():
        unit["output_mw"] = 0.0


CHANGES = (
    *(_parallel_circuit, _series_section, _substation_with_ties, _substation_with_ties, _phase_shifter, _angle_limit),
    *(_spur, _spur, _link, _three_winding_transformer, _island, _negative_load, _shunt, _pump, _external_grid),
    *(_slack_unit, _fixed_unit, _twin_unit, _odd_pmax, _switched_off, _no_schedule),
)


def neighbours(network):
    """By bus number, the rows of the lines at it."""
    lines = defaultdict(list)
    for row in np.flatnonzero(network.live_branches).tolist():
        lines[network.branches.from_bus[row]].append(row)
        lines[network.branches.to_bus[row]].append(row)
    return lines
