"""The paper's Algorithm 1 as printed, with dense matrices. It shares no code with the product."""

import importlib
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq, nnls


@dataclass
class Grid:
    E: np.ndarray
    D: np.ndarray
    P: np.ndarray
    room: float | np.ndarray = 0.0  # the paper's bar P_g
    losses: bool = False
    widest: float = np.pi / 2


def paper_grid(name):
    """A PYPOWER case whose buses are numbered from 1. The reference bus takes the imbalance."""
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    E = np.zeros((len(bus), len(branch)))
    for line, (start, end) in enumerate(branch[:, :2].astype(int) - 1):
        E[start, line], E[end, line] = 1, -1
    P = np.bincount(gen[:, 0].astype(int) - 1, gen[:, 1], len(bus)) - bus[:, 2]
    P[bus[:, 1] == 3] -= P.sum()
    return Grid(E, np.diag(1 / (branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8]))), P / case["baseMVA"])


def project_z(v, L, U, losses):
    def total(level):
        return np.clip(v - level, L, U).sum()

    if losses and total(0) <= 0:
        return np.clip(v, L, U)
    return np.clip(v - brentq(total, (v - U).min() - 1, (v - L).max() + 1, xtol=1e-17, maxiter=500), L, U)


def project_theta(w, E, least, most):
    """Lawson and Hanson's least-distance programme, which is exact."""
    G, h = np.vstack([E.T, -E.T]), np.concatenate([least - E.T @ w, E.T @ w - most])
    if (h <= 0).all():
        return w
    A, b = np.vstack([G.T, h]), np.eye(len(w) + 1)[-1]
    r = A @ nnls(A, b)[0] - b
    return w - r[:-1] / r[-1]


def iterates(grid, K, count, rho=1e5, r=(1.1, 1.1, 1.1), theta=None):
    """Yields gamma, z, theta and H after each iteration."""
    E, D, P = grid.E, grid.D, grid.P
    n, m = E.shape
    d = (P < 0) | ((P == 0) & (grid.room == 0))
    L, U = np.where(d, 0, -P), np.where(d, -P, grid.room)
    gamma, z, theta = np.ones(m), np.zeros(n), np.zeros(n) if theta is None else theta
    DEED, norm_E = D @ E.T @ E @ D, norm(E, 2)
    for _ in range(count):
        sin, cos = np.sin(E.T @ theta), np.cos(E.T @ theta)

        M = DEED * np.outer(sin, sin)
        gradient = rho * M @ gamma - rho * ((np.outer(sin, P + z) @ E @ D) * np.eye(m)) @ np.ones(m)
        a = r[0] * rho * norm(M, 2)
        u = gamma - gradient / a if a else gamma
        gamma = np.ones(m)
        gamma[sorted(range(m), key=lambda line: u[line])[:K]] = 0
        Gamma = np.diag(gamma)

        gradient = -1.0 * d + rho * (P + z) - rho * (E @ D @ Gamma @ sin)
        z = project_z(z - gradient / (r[1] * rho), L, U, grid.losses)

        gradient = rho * E @ np.diag(cos) @ Gamma @ D @ E.T @ (E @ D @ Gamma @ sin - (P + z))
        Q, R = Gamma @ DEED @ Gamma, Gamma @ D @ E.T @ (P + z)
        c = r[2] * rho * norm_E**2 * (2 * norm(Q, 2) + norm(R))
        theta = project_theta(theta - gradient / c, E, -grid.widest, grid.widest)

        yield gamma, z, theta, -z[d].sum() + rho / 2 * norm(E @ D @ Gamma @ np.sin(E.T @ theta) - (P + z)) ** 2
