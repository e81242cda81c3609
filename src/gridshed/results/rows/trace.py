"""How an iteration went."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One value an iteration, from the first."""

    k: int
    objective: tuple[float, ...]  # H, in per unit
    objective_shed_mw: tuple[float, ...]
    primal_residual: tuple[float, ...]
    gamma_residual: tuple[float, ...]
    z_residual: tuple[float, ...]
    theta_residual: tuple[float, ...]
