"""How far each unit and link may move, under each `--redispatch` rule."""

from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.errors import listing
from gridshed.network import EXTERNAL_GRID, FIXED_UNIT, SLACK_UNIT, Network
from gridshed.physics.ac.needs import require_ac
from gridshed.physics.balancing import Balancer, Schedule
from gridshed.settings import Settings

_VISIBLE_MW = 1e-3
_NO_REAL_LIMIT_MW = 1e6


@dataclass(frozen=True, eq=False)
class Ranges:
    """In MW, by table row. Each includes 0 and its schedule, and lies within its range under any freer rule."""

    scheduled: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    units: Ranges
    links: Ranges
    shunt_mw: Floats  # by bus row, as in `Schedule`
    notes: tuple[str, ...]


def operating_point(network: Network, settings: Settings) -> OperatingPoint:
    units, links, live = network.generators, network.links, network.live_generators
    schedule = _schedule(network, settings)
    output, sent = schedule.output_mw, links.schedule_mw
    ample = float(np.abs(network.buses.load_mw[network.live_buses]).sum() + np.abs(output).sum())
    external, movable = live & units.with_role(EXTERNAL_GRID), live & ~units.with_role(FIXED_UNIT)
    has_schedule = bool(external.any() or (units.output_mw[live] > 0).any() or not movable.any())
    is_free = settings.redispatch == "full" or not has_schedule

    capacity = np.where(movable, np.maximum(units.max_mw, 0), 0)
    if is_free:
        most = capacity
    elif settings.headroom > 0:
        most = np.where(external, capacity, np.minimum(output.clip(min=0) + settings.headroom * capacity, capacity))
    else:
        most = np.where(external, capacity, 0)
    least = np.where(external if has_schedule else movable, units.min_mw, 0)
    unit_ranges = _around(output, least, most, ample, external)
    link_limits = (links.min_mw, links.max_mw) if is_free else (sent, sent)
    notes = _unit_notes(network, output) + _balance_notes(schedule, settings, has_schedule)
    if schedule.shunt_mw.any():
        notes.append(
            f"Shunts may draw their {schedule.shunt_mw.sum():,.1f} MW, as in the case's own dc power flow, "
            "because a line would otherwise be overloaded. Curtailing them is not counted as load shed."
        )
    return OperatingPoint(unit_ranges, _around(sent, *link_limits, ample), schedule.shunt_mw, tuple(notes))


def _schedule(network: Network, settings: Settings) -> Schedule:
    if not settings.is_lossless:
        require_ac(network)
        return Balancer(network).with_losses()
    # Not scaled, so that --rating-scale never moves the operating point.
    column = "a" if settings.rating == "none" else settings.rating.lower()
    stated = getattr(network.branches, f"rate_{column}_mw")
    return Balancer(network).lossless(np.where(stated > 0, stated, np.inf))


def _around(scheduled: Floats, least: Floats, most: Floats, ample: float, is_vast: Flags | bool = False) -> Ranges:
    """Solvers need finite ranges of ordinary size, so vast ones are cut to `ample`, more than the grid uses."""
    reach = np.where(is_vast, ample, max(ample, _NO_REAL_LIMIT_MW))
    least, most = (np.where(np.isinf(end), end.clip(-ample, ample), end.clip(-reach, reach)) for end in (least, most))
    return Ranges(scheduled, np.minimum(least, scheduled.clip(max=0)), np.maximum(most, scheduled.clip(min=0)))


def _unit_notes(network: Network, output: Floats) -> list[str]:
    units, notes = network.generators, []

    def named(rows: Flags) -> str:
        return listing(f"G{row + 1} ({units.name[row] or f'bus {units.bus[row]}'})" for row in np.flatnonzero(rows))

    slack, excess = units.with_role(SLACK_UNIT), output - np.maximum(units.max_mw, 0)
    if (supplying := slack & (output > _VISIBLE_MW)).any():
        notes.append(
            f"Slack units with no Pmax give the {output[supplying].sum():,.1f} MW that their islands need, "
            f"and cannot rise above that: {named(supplying)}."
        )
    if (above := ~slack & (excess > _VISIBLE_MW)).any():
        notes.append(
            f"Units are scheduled above their Pmax, by {excess[above].sum():,.1f} MW in all, "
            f"and may stay there under any --redispatch: {named(above)}."
        )
    if (drawing := (output < -_VISIBLE_MW) & ~units.with_role(EXTERNAL_GRID)).any():
        notes.append(
            f"Units are scheduled to draw {-output[drawing].sum():,.1f} MW in all, as pumps and exports do. "
            f"Curtailing them is not counted as load shed: {named(drawing)}."
        )
    return notes


def _balance_notes(schedule: Schedule, settings: Settings, has_schedule: bool) -> list[str]:
    if settings.redispatch == "full":
        return []
    if not has_schedule:
        return ["The case has no schedule, so its units and links may run to their limits under any --redispatch."]
    shared = (
        f"The schedule is out of balance by {schedule.shared_mw:,.1f} MW more than the reference bus can take, "
        "so the other units share that by their room. --redispatch full may suit this case better."
    )
    rough = (
        "The AC power flow of the case's own schedule does not converge, so its losses are estimated from linear "
        "flows. --redispatch full may suit this case better."
    )
    return [shared] * (schedule.shared_mw > _VISIBLE_MW) + [rough] * schedule.are_losses_estimated
