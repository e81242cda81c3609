"""Islands and dc flows, found in the slowest and most obvious way."""

import numpy as np

TINY_REACTANCE = 1e-8


def random_lines(rng, buses, lines):
    """Their two ends. Some lines are parallel, and some buses may be left alone."""
    start = rng.integers(buses, size=lines)
    return start, (start + rng.integers(1, buses, size=lines)) % buses


def plain_islands(buses, start, end, lost=()):
    """Numbered from 0 in order of first bus."""
    label = list(range(buses))
    for line, ends in enumerate(zip(start, end, strict=True)):
        if line not in lost:
            low, high = sorted(label[bus] for bus in ends)
            label = [low if each == high else each for each in label]
    return np.unique(label, return_inverse=True)[1]


def plain_flows(start, end, reactance, shift, injected, held):
    """Angles, flows, and what each bus adds to its injection. `held` maps the slack buses to their angles."""
    across = np.eye(len(injected))[start] - np.eye(len(injected))[end]
    susceptance = 1 / np.where(reactance == 0, TINY_REACTANCE, reactance)
    matrix, wanted = across.T * susceptance @ across, injected + across.T @ (susceptance * shift)
    for bus, angle in held.items():
        matrix[bus], wanted[bus] = np.eye(len(injected))[bus] / TINY_REACTANCE, angle / TINY_REACTANCE
    angles = np.linalg.solve(matrix, wanted)
    flows = susceptance * (across @ angles - shift)
    return angles, flows, across.T @ flows - injected
