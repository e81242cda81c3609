"""Columns that the first release lacked go last, so that a spreadsheet which counts columns keeps working."""

from collections.abc import Iterable
from dataclasses import fields

from gridshed.results.terms import Particulars

_OF_SETS = {each.name for each in fields(Particulars)} | {"worst_loading_percent", "reason", "full_redispatch_mw"}
_OF_SETS |= {"protected_buses", "protected_substations", "protected_links"}
_OF_SETS |= {"hour_count", "energy_mwh", "energy_lower_mwh", "energy_upper_mwh", "hours_shedding"}
_OF_SETS |= {"duration_h", "lole_d"}
_OF_OTHERS = {"participation": {"bus", "substation", "link"}, "islands": {"cut_off_mw", "shared_shed_mw"}}
_OF_OTHERS |= {table: set() for table in ("hours", "contributions", "by_area", "by_bus")}


def added_columns(table: str, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if column in _OF_OTHERS.get(table, _OF_SETS)]
