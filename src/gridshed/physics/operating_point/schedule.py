"""How far each unit and link may move, under each `--redispatch` rule."""

from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.errors import listing
from gridshed.grid.network import EXTERNAL_GRID, FIXED_UNIT, SLACK_UNIT, Network
from gridshed.physics.ac.needs import require_ac
from gridshed.physics.ac.power_flow import PowerFlow
from gridshed.physics.operating_point.balancing import Balancer, Schedule
from gridshed.settings import Settings

_VISIBLE_MW = 1e-3
NO_REAL_LIMIT_MW = 1e6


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


class RedispatchRule:
    """One `--redispatch` rule for one grid's units and links. Arrays are in MW, by table row."""

    def __init__(self, network: Network, settings: Settings) -> None:
        units, self._live = network.generators, network.live_generators
        self._external = self._live & units.with_role(EXTERNAL_GRID)
        self._movable = self._live & ~units.with_role(FIXED_UNIT)
        self._least, self._settings = units.min_mw, settings

    def has_schedule(self, stated: Floats) -> bool:
        return bool(self._external.any() or (stated[self._live] > 0).any() or not self._movable.any())

    def ranges(self, network: Network, output: Floats, has_schedule: bool) -> tuple[Ranges, Ranges]:
        """Of the units and of the links, around the balanced `output`. `network` may be that of another hour."""
        external, movable, settings, links = self._external, self._movable, self._settings, network.links
        all_load, sent = np.abs(network.buses.load_mw[network.live_buses]).sum(), links.schedule_mw
        ample = float(all_load + np.abs(output).sum())
        is_free = settings.redispatch == "full" or not has_schedule
        capacity = np.where(movable, np.maximum(network.generators.max_mw, 0), 0)
        if is_free:
            most = capacity
        elif settings.headroom > 0:
            most = np.where(external, capacity, np.minimum(output.clip(min=0) + settings.headroom * capacity, capacity))
        else:
            most = np.where(external, capacity, 0)
        least = np.where(external if has_schedule else movable, self._least, 0)
        link_limits = (links.min_mw, links.max_mw) if is_free else (sent, sent)
        return _around(output, least, most, ample, external), _around(sent, *link_limits, ample)


def operating_point(network: Network, settings: Settings) -> OperatingPoint:
    if not settings.is_lossless:
        require_ac(network)
    rule = RedispatchRule(network, settings)
    schedule = schedule_of(Balancer(network), network, settings, stated_ratings(network, settings))
    has_schedule = rule.has_schedule(network.generators.output_mw)
    notes = _unit_notes(network, schedule.output_mw) + _balance_notes(schedule, settings, has_schedule)
    if schedule.shunt_mw.any():
        notes.append(
            f"Shunts may draw their {schedule.shunt_mw.sum():,.1f} MW, as in the case's own dc power flow, "
            "because a line would otherwise be overloaded. Curtailing them is not counted as load shed."
        )
    ranges = rule.ranges(network, schedule.output_mw, has_schedule)
    return OperatingPoint(*ranges, schedule.shunt_mw, tuple(notes))


def stated_ratings(network: Network, settings: Settings) -> Floats:
    """In MW, by branch row. They are not scaled, so that --rating-scale never moves the operating point."""
    stated = getattr(network.branches, f"rate_{'a' if settings.rating == 'none' else settings.rating.lower()}_mw")
    return np.where(stated > 0, stated, np.inf)


def schedule_of(balancer: Balancer, network: Network, settings: Settings, rating_mw: Floats) -> Schedule:
    return balancer.lossless(rating_mw) if settings.is_lossless else balancer.with_losses(PowerFlow(network))


def _around(scheduled: Floats, least: Floats, most: Floats, ample: float, is_vast: Flags | bool = False) -> Ranges:
    """Solvers need finite ranges of ordinary size, so vast ones are cut to `ample`, more than the grid uses."""
    reach = np.where(is_vast, ample, max(ample, NO_REAL_LIMIT_MW))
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
