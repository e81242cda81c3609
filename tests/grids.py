"""Small invented grids, as MATPOWER tables."""

from pathlib import Path

import numpy as np

from gridshed.readers.matpower.case import from_fields

INPUTS = Path(__file__).parent / "data" / "inputs"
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
