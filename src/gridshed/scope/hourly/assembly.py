"""`Hours` from all that its sources say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gridshed.arrays import Flags, Floats, Ints
from gridshed.errors import Faults, listing
from gridshed.grid.hours import Hours
from gridshed.grid.network import FIXED_UNIT, SLACK_UNIT, EquipmentRows, Network
from gridshed.scope.hourly.loads import load_terms, merged
from gridshed.scope.hourly.parts import DURATION, Kind, Part

_STORAGE = re.compile(r"batter[yi]|storage|(?<![a-z])bess(?![a-z])", re.IGNORECASE)


def assembled(network: Network, part: Part) -> Hours:
    labels, count, units = part.labels, len(part.labels.texts), network.generators
    durations = part.columns.get(DURATION)
    notes = [*part.notes, *(() if durations else labels.notes)]
    terms = load_terms(network, part.columns, count, notes) if part.loads is None else part.loads
    series, shapes = merged(terms, count, len(network.buses))
    own_most = np.where(units.with_role(SLACK_UNIT), np.inf, units.max_mw)  # the case's figure does not bind a slack
    max_mw = {row: mw for row, mw in _by_row(part, "unit", "max_mw").items() if (mw != own_most[row]).any()}
    output_mw, rating_mw = _by_row(part, "unit", "mw"), _by_row(part, "line", "rating_mw")
    links, (least, most, sent) = _links(network, part)
    absent, family, added = _families(network, part)
    return Hours(
        labels=tuple(labels.texts),
        series=series,
        load_shapes=shapes,
        capped_units=_rows(max_mw),
        max_mw=_side_by_side(max_mw, count),
        scheduled_units=_rows(output_mw),
        output_mw=_side_by_side(output_mw, count),
        duration_h=durations.values if durations else np.full(count, labels.step_h),
        rated_lines=_rows(rating_mw),
        rating_mw=_side_by_side(rating_mw, count),
        varying_links=links,
        link_min_mw=least,
        link_max_mw=most,
        link_schedule_mw=sent,
        absent=absent,
        family=family,
        added=added,
        warnings=tuple(dict.fromkeys((*notes, *_caveats(network, part, added)))),
    )


def _by_row(part: Part, kind: Kind, quantity: str) -> dict[int, Floats]:
    chosen = (target for target in part.columns if (target.kind, target.quantity) == (kind, quantity))
    return {target.which: part.columns[target].values for target in sorted(chosen)}


def _rows(columns: Mapping[int, Any]) -> Ints:
    return np.array(list(columns), dtype=np.int64)


def _side_by_side(columns: Mapping[int, Floats], count: int) -> Floats:
    return np.column_stack(list(columns.values())) if columns else np.zeros((count, 0))


def _links(network: Network, part: Part) -> tuple[Ints, Sequence[Floats]]:
    """The rows of those that vary; and their least, most and scheduled transfers."""
    links, faults, count = network.links, Faults(), len(part.labels.texts)
    given = [_by_row(part, "link", quantity) for quantity in ("min_mw", "max_mw", "mw")]
    rows = sorted({row for columns in given for row in columns})
    least, most, sent = (
        _side_by_side({row: columns.get(row, np.full(count, usual[row])) for row in rows}, count)
        for columns, usual in zip(given, (links.min_mw, links.max_mw, links.schedule_mw), strict=True)
    )
    for at, row in enumerate(rows):
        if row not in given[0]:
            least[:, at] = np.minimum(least[:, at], most[:, at].clip(min=0))  # a link can always be turned down to 0
        if (is_crossed := least[:, at] > most[:, at]).any():
            faults.add(
                f"--hours: at {part.labels.texts[is_crossed.argmax()]}, "
                f"link {row + 1} has a min_mw above its max_mw. Correct one."
            )
        if row not in given[2] and network.format != "pypsa":  # else the case's schedule would override the limits
            sent[:, at] = sent[:, at].clip(least[:, at].clip(max=0), most[:, at].clip(min=0))
    faults.raise_any()
    return np.array(rows, dtype=np.int64), (least, most, sent)


def _equipment(network: Network) -> dict[Kind, tuple[Flags, list[Ints]]]:
    """By kind and then by row, whether it is in service as read, and its buses."""
    lines, links = network.branches, network.links
    return {
        "line": (network.live_branches, [lines.from_bus, lines.to_bus]),
        "unit": (network.live_generators, [network.generators.bus]),
        "link": (network.live_links, [links.from_bus, links.to_bus]),
    }


def _families(network: Network, part: Part) -> tuple[tuple[EquipmentRows, ...], Ints, EquipmentRows]:
    """What is out in each family of hours, the family of each hour, and what the hours put in service."""
    equipment, device, faults = _equipment(network), network.branches.device, Faults()
    is_out: dict[tuple[str, int], Flags] = {}
    added = []
    for (kind, which, quantity), column in part.columns.items():
        if quantity != "in_service":
            continue
        live, ends = equipment[kind]
        is_device = kind == "line" and device[which]
        rows = np.flatnonzero(device == device[which]).tolist() if is_device else [which]
        for row in [row for row in rows if live[row]] or (rows if column.values.any() else []):
            is_out[kind, row], buses = column.values == 0, [end[row] for end in ends]
            if not live[row]:
                added.append((kind, row))
                if not network.live_buses[network.bus_rows(buses)].all() or len(set(buses)) < len(buses):
                    faults.add(
                        f"{column.place}: it cannot be in service, as its bus is isolated or its ends are joined. "
                        "Mend the case, or remove the column."
                    )
    faults.raise_any()

    def rows_of(items: Sequence[tuple[str, int]]) -> EquipmentRows:
        lines, units, links = (tuple(sorted(row for of, row in items if of == kind)) for kind in equipment)
        return EquipmentRows(lines=lines, units=units, links=links)

    flags = np.column_stack([np.zeros(len(part.labels.texts), dtype=bool), *is_out.values()])
    patterns, family = np.unique(flags, axis=0, return_inverse=True)
    absent = (rows_of([item for item, out in zip(is_out, each[1:], strict=True) if out]) for each in patterns)
    return tuple(absent), family.ravel().astype(np.int64), rows_of(added)


def _caveats(network: Network, part: Part, added: EquipmentRows) -> Iterator[str]:
    units, equipment, names = network.generators, _equipment(network), {"line": "line ", "unit": "G", "link": "link "}
    put_in = {"line": added.lines, "unit": added.units, "link": added.links}
    varied = sorted(
        {(kind, row) for kind, row, quantity in part.columns if kind in equipment and quantity != "in_service"}
    )
    if idle := [
        f"{names[kind]}{row + 1}" for kind, row in varied if not (equipment[kind][0][row] or row in put_in[kind])
    ]:
        yield f"--hours: with no column in_service, what is out in the case stays out: {listing(idle)}."
    if network.format == "pypsa":  # which has no fixed units, and names its own storage
        return
    max_mw, output_mw = _by_row(part, "unit", "max_mw"), _by_row(part, "unit", "mw")
    fixed = (row for row in max_mw if units.role[row] == FIXED_UNIT and (max_mw[row] != units.max_mw[row]).any())
    if held := [
        f"G{row + 1}" for row in fixed if (max_mw[row] > np.maximum(output_mw.get(row, units.output_mw[row]), 0)).any()
    ]:
        yield f"--hours: fixed units cannot rise above their schedule, whatever their max_mw: {listing(held)}."
    giving = np.flatnonzero(network.live_generators & (units.max_mw > 0)).tolist()
    free = (row for row in giving if row not in max_mw and not (row in output_mw and units.role[row] == FIXED_UNIT))
    if storage := [units.name[row] for row in free if row in part.storage or _STORAGE.search(units.name[row])]:
        yield f"--hours: storage is taken to have no energy limit, unless it has a column max_mw: {listing(storage)}."
    if closed := [f"line {row + 1}" for row, mw in _by_row(part, "line", "rating_mw").items() if not mw.all()]:
        yield f"--hours: a rating of 0 allows no flow. Write inf for no limit, or use in_service: {listing(closed)}."
