"""What reading all of a PyPSA network's snapshots as hours needs, besides their values."""

import re
from collections.abc import Iterator

import numpy as np

from gridshed.arrays import Floats
from gridshed.readers.builder import Row
from gridshed.readers.libraries import stated
from gridshed.readers.pypsa.tables import Tables, series

_REMEDY = "but each hour is studied alone. Remove it, or study one --snapshot."


def durations(tables: Tables) -> tuple[Floats, list[str]]:
    """By snapshot, the hours by which PyPSA weights a generator's energy; and notes."""
    hours, notes = tables.weightings("generators"), []
    if not np.array_equal(hours, tables.weightings("objective")):
        notes.append(
            "--hours all: each snapshot lasts its weighting for generators, which differs from the objective's."
        )
    if tables.has_periods:
        years = tables.network.investment_period_weightings["years"]
        years = years.reindex(tables.network.snapshots.get_level_values(0), fill_value=1).to_numpy(float)
        if (years != 1).any():
            notes.append("--hours all: sums of hours and energy cover all the years of each investment period.")
        hours = hours * years
    return hours, notes


def ties_between_hours(tables: Tables, hours: Floats) -> Iterator[str]:
    """A fault for each limit that spans several snapshots and could bind."""
    if len(hours) == 1:
        return
    for table in ("generators", "links", "processes"):
        for name, row in tables.rows(table).items():
            for attribute in _ties_of(row, hours, tables.size(name, row, "p_nom")) if row["active"].any() else ():
                yield f"{table} {name}: its {attribute} ties snapshots together, {_REMEDY}"
    for name, row in tables.network.global_constraints.iterrows():
        if row["sense"] != ">=" and _most_use(tables, row, hours) > row["constant"]:
            yield f"global_constraints {name}: this limits the sum over all snapshots, {_REMEDY}"


def _ties_of(row: Row, hours: Floats, size: float) -> Iterator[str]:
    swing = series(row, "p_max_pu").max() - min(series(row, "p_min_pu").min(), 0)
    for attribute in row if size else ():
        is_ramp = attribute.startswith("ramp_limit") and (row["committable"] or attribute.count("_") == 2)
        is_delay = re.fullmatch(r"delay\d*", attribute) and stated(row, attribute, 0)
        if is_delay or (is_ramp and (series(row, attribute) < swing).any()):
            yield attribute
    if size and row["committable"] and row["min_down_time"] > 1:
        yield "min_down_time"
    if size and stated(row, "e_sum_max", np.inf) < size * (series(row, "p_max_pu") * hours).sum():
        yield "e_sum_max"


def _most_use(tables: Tables, constraint: Row, hours: Floats) -> float:
    """With every generator at full power. Limits on what is built do not bear on a grid of given sizes."""
    attribute, carriers = constraint["carrier_attribute"], tables.network.carriers
    if constraint["type"] == "operational_limit":
        rates = {attribute: 1.0}
    elif constraint["type"] == "primary_energy" and attribute in carriers:
        rates = {carrier: rate for carrier, rate in carriers[attribute].items() if rate}
    else:
        return -np.inf
    if any(row["carrier"] in rates for table in ("stores", "storage_units") for row in tables.rows(table).values()):
        return np.inf
    total = 0.0
    for name, row in tables.rows("generators").items():
        if rates.get(row["carrier"], 0) > 0:
            efficiency = series(row, "efficiency", 1) if constraint["type"] == "primary_energy" else 1
            most = tables.power_range(row, tables.size(name, row, "p_nom"))[1]
            total += rates[row["carrier"]] * np.sum(most / efficiency * hours, where=row["active"] & (hours > 0))
    return total
