"""Invented hours, and each of them as a case of its own for the oracles."""

from copy import deepcopy

import numpy as np
import pandas as pd
from oracle import Oracle
from scipy.optimize import brentq

PATTERNS = ("factor", "areas", "many", "solar")


def random_hours(case, seed, pattern, count):
    """It divides the case into two areas. The patterns have from one to many independent series."""
    rng, numbers = np.random.default_rng([seed, 4]), case["bus"][:, 0].astype(int)
    case["bus"][:, 6] = 1 + np.arange(len(numbers)) % 2
    columns = {"factor": rng.uniform(0.3, 1.5, count)}
    if pattern == "areas":
        columns = {f"area {area} factor": rng.uniform(0.3, 1.5, count) for area in (1, 2)}
    if pattern == "many":
        columns = {f"bus {number} mw": rng.uniform(-10, 60, count) for number in numbers[:7]}
    if pattern == "solar":
        columns["G2 max_mw"] = rng.uniform(-40, 90, count).clip(min=0)
    return pd.DataFrame({"hour": np.arange(1, count + 1)} | columns)


def case_at(case, row):
    """Running units follow their island's load by one factor, until each reaches its limit."""
    hourly, usual = deepcopy(case), Oracle(case)
    bus, gen, schedule = hourly["bus"], hourly["gen"], usual._schedule()
    for heading, value in row.items():
        words = heading.split()
        if words[-1] == "factor":
            bus[(bus[:, 2] > 0) & (len(words) == 1 or bus[:, 6] == int(words[1])), 2] *= value
        elif words[0] == "bus":
            bus[usual.row[int(words[1])], 2] = value
        elif words[-1] == "max_mw":
            gen[int(words[0][1:]) - 1, 8] = value
    island, need = usual._islands(usual.lines), bus[:, 2].copy()
    for start, end, _, sent, *_ in case["dcline"]:
        need[[usual.row[int(start)], usual.row[int(end)]]] += sent, -sent
    home, start = island[[usual.row[int(number)] for number in gen[:, 0]]], np.minimum(schedule, gen[:, 8])
    for each in set(home):

        def outputs(factor, each=each):
            return np.minimum(factor * start, gen[:, 8])[home == each]

        wanted = np.clip(need[island == each].sum(), 0, outputs(1e6).sum())
        gen[home == each, 1] = outputs(brentq(lambda f: outputs(f).sum() - wanted, 0, 1e6, maxiter=500))  # noqa: B023
    return hourly
