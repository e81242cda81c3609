"""Small invented grids, as MATPOWER tables."""

import numpy as np
from folders import DATA

from gridshed.readers.matpower.case import from_fields

INPUTS = DATA / "inputs"
FEATURES = ("parallel", "series", "negative_x", "ties", "shifters", "islands", "hvdc", "negative_load", "angles")


def bus(number, load=0.0, kind=1):
    return [number, kind, load, 0.2 * load, 0, 0, 1, 1, 0, 138, 1, 1.1, 0.9]


def unit(at, output, most):
    return [at, output, 0, 100, -100, 1, 100, 1, most, 0]


def branch(start, end, x=0.1, rating=0.0, tap=0.0, shift=0.0, status=1, angles=(-360, 360)):
    return [start, end, abs(x) / 10, x, 0, rating, rating, rating, tap, shift, status, *angles]


def link(start, end, schedule, least, most):
    return [start, end, 1, schedule, schedule, 0, 0, 1, 1, least, most, 0, 0, 0, 0, 0, 0]


def tables(buses, units, branches, links=()):
    widths = {"bus": (buses, 13), "gen": (units, 10), "branch": (branches, 13), "dcline": (links, 17)}
    return {"baseMVA": 100.0} | {name: np.array(rows, float).reshape(-1, n) for name, (rows, n) in widths.items()}


def network(case):
    return from_fields(case, "invented")


def m_text(case):
    lines = ["function mpc = invented", "mpc.version = '2';", f"mpc.baseMVA = {case['baseMVA']};"]
    for name in ("bus", "gen", "branch", "dcline"):
        lines += [f"mpc.{name} = [", *("\t".join(map(repr, row)) + ";" for row in case[name].tolist()), "];"]
    return "\n".join(lines) + "\n"


def random_features(seed):
    """Every third seed is plain enough for all the shortcuts to apply."""
    rng = np.random.default_rng([seed, 1])
    choices = FEATURES if seed % 3 else ("parallel", "series", "negative_load", "islands")
    return {feature for feature in choices if rng.random() < 0.4}


def random_case(seed, bus_count=6, extra_lines=3, features=None, rating=(25, 110)):
    """A random tree, so bridges are common, with a few more lines and tight ratings."""
    rng = np.random.default_rng(seed)
    features = random_features(seed) if features is None else features
    numbers = rng.permutation(np.arange(1, 10 * bus_count))[:bus_count].tolist()
    loads = rng.uniform(5, 70, bus_count).round(1) * (rng.random(bus_count) < 0.75)
    if "negative_load" in features:
        loads[-1] = -20
    buses = [bus(n, load, 3 if n == numbers[0] else 1) for n, load in zip(numbers, loads, strict=True)]
    sites = [numbers[0], *rng.choice(numbers, max(bus_count // 3, 1))]
    share = np.abs(loads).sum() / len(sites)
    units = [unit(at, share * rng.uniform(0.5, 1), share * rng.uniform(1, 2.2)) for at in sites]

    def random_branch(start, end, **given):
        drawn = {
            "x": rng.uniform(0.03, 0.4),
            "rating": rng.uniform(*rating) * (rng.random() < 0.85),
            "tap": rng.choice([0, 0, 0.95, 1.05]),
        }
        if "angles" in features and rng.random() < 0.4:
            drawn["angles"] = [(-6, 6), (0, 20), (-3, 360), (1, 30)][rng.integers(4)]
        return branch(start, end, **drawn | given)

    def random_pair():
        return rng.choice(numbers, 2, replace=False)

    branches = [random_branch(numbers[i], numbers[rng.integers(i)]) for i in range(1, bus_count)]
    branches += [random_branch(*random_pair()) for _ in range(extra_lines)]
    branches.insert(1, random_branch(*random_pair(), status=0))
    links = []
    if "parallel" in features:
        branches.append(list(branches[rng.integers(2, len(branches))]))
    for feature, middle, second_x in (("series", 1001, 0.05), ("negative_x", 1002, -0.02)):
        if feature in features:
            start, end = random_pair()
            buses.append(bus(middle))
            branches += [random_branch(start, middle), random_branch(middle, end, x=second_x)]
    if "ties" in features:
        start, end = random_pair()
        branches += [random_branch(start, end, x=0) for _ in range(rng.integers(1, 3))]
    if "shifters" in features:
        branches.append(random_branch(*random_pair(), shift=rng.choice([-3, 5, 25])))
    if "islands" in features:
        buses += [bus(2001, 10, 2), bus(2002, 25)]
        units.append(unit(2001, 20, rng.uniform(20, 50)))
        branches.append(random_branch(2001, 2002))
    if "hvdc" in features:
        links.append(link(numbers[1], 2002 if "islands" in features else numbers[2], 15, -30, 40))
    return tables(buses, units, branches, links)


def sparse_case(seed, bus_count, features, tightness=1.0):
    """Laid out like a real grid: near buses are joined, a quarter hang on spurs, and ratings follow the flows."""
    rng = np.random.default_rng([seed, 2])
    meshed, place = 3 * bus_count // 4, rng.random((bus_count, 2))
    distance = np.linalg.norm(place[:, None] - place, axis=2)
    pairs = {(int(distance[n, :n].argmin()), n) for n in range(1, bus_count)}
    pairs |= {tuple(sorted((n, int(near)))) for n in range(meshed) for near in distance[n, :meshed].argsort()[1:3]}
    branches = [branch(a + 1, b + 1, 0.02 + distance[a, b] * rng.uniform(0.5, 1.5)) for a, b in sorted(pairs)]
    branches += [list(branches[n]) for n in rng.choice(len(branches), 2)]
    loads = rng.uniform(5, 50, bus_count).round(1) * (rng.random(bus_count) < 0.7)
    sites = [0, *rng.choice(np.arange(1, bus_count), bus_count // 4, replace=False)]
    outputs = rng.dirichlet(np.full(len(sites), 4.0)) * loads.sum()
    buses = [bus(n + 1, load, 1 if n else 3) for n, load in enumerate(loads)]
    units = [unit(at + 1, output, output * rng.uniform(1.1, 2)) for at, output in zip(sites, outputs, strict=True)]

    ends = np.zeros((len(branches), bus_count))
    for row, (start, end, *_) in zip(ends, branches, strict=True):
        row[[start - 1, end - 1]] = 1, -1
    readout = ends / np.array([line[3] for line in branches])[:, None]
    flows = readout @ np.linalg.pinv(ends.T @ readout) @ (np.bincount(sites, outputs, bus_count) - loads)
    for line, flow in zip(branches, flows, strict=True):
        line[5] = (abs(flow) * rng.uniform(1.1, 2) + rng.uniform(10, 40)) / tightness**2

    first, second = (branches[n] for n in rng.choice(meshed // 2, 2, replace=False))
    if "negative_x" in features:
        buses.append(bus(1001))
        branches.append(branch(1001, first[1], -0.4 * first[3], first[5]))
        first[1] = 1001
    if "shifters" in features:
        second[9] = 1.5
    if "ties" in features:
        branches += [branch(second[0], second[1] % meshed + 1, 0, 80) for _ in range(2)]
    if "islands" in features:
        buses += [bus(2001, 10, 2), bus(2002, 25)]
        units.append(unit(2001, 35, 50))
        branches.append(branch(2001, 2002, rating=40))
    if "pumps" in features:
        units += [[*unit(at + 1, -12, 10)[:-1], -12] for at in rng.choice(bus_count, 2)]
    return tables(buses, units, branches, [link(2, bus_count, 10, -20, 30)] if "hvdc" in features else [])
