"""How long a PyPSA network's snapshots last, and the limits that span several of them."""

import re
from collections.abc import Iterator

import numpy as np

from gridshed.arrays import Floats
from gridshed.readers.builder import Row
from gridshed.readers.libraries import stated
from gridshed.readers.pypsa.tables import Tables, series, times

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
    for name, most, use in energy_budgets(tables):
        if use.sum() > most:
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


def is_on_emissions(constraint: Row) -> bool:
    """Like a cost, that is a policy and no limit on what the grid can deliver after an outage."""
    return constraint["type"] == "primary_energy" and bool(
        re.search("emission|co2", constraint["carrier_attribute"], re.I)
    )


def energy_budgets(tables: Tables) -> Iterator[tuple[str, float, Floats]]:
    """Each global limit on fuel or output: its name, its amount, and what each snapshot would use at full power."""
    carriers, hours = tables.network.carriers, durations(tables)[0]
    for name, limit in tables.network.global_constraints.iterrows():
        attribute, is_on_output = limit["carrier_attribute"], limit["type"] == "operational_limit"
        is_on_fuel = limit["type"] == "primary_energy" and attribute in carriers and not is_on_emissions(limit)
        if limit["sense"] == ">=" or not (is_on_output or is_on_fuel):  # the other types limit only what is built
            continue
        rates, use = {attribute: 1.0} if is_on_output else carriers[attribute].to_dict(), np.zeros(len(hours))
        for table in ("generators", "storage_units", "stores"):
            for unit, row in tables.rows(table).items():
                if rates.get(row["carrier"], 0) > 0:
                    of_size, size = (
                        (tables.store_range, "e_nom") if table == "stores" else (tables.power_range, "p_nom")
                    )
                    most = of_size(row, tables.size(unit, row, size))[1] / (
                        1 if is_on_output else series(row, "efficiency", 1)
                    )
                    use += rates[row["carrier"]] * times(most, hours * row["active"])
        yield name, limit["constant"], use
