"""Units that a table gives by a bus and a number, which is either an id at that bus or a count in the whole case."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from gridshed.errors import InputError, listing
from gridshed.readers.spreadsheets.sheets import Row, Sheet
from gridshed.scope.equipment import Equipment
from gridshed.scope.spelling import without_point

Reading = Callable[[Row], list[int]]


class Machines:
    """`site` and `column` are the sheet's columns of buses and of units. Units are rows of the generator table."""

    def __init__(self, equipment: Equipment, sheet: Sheet, site: str, column: str) -> None:
        self._equipment, self._sheet, self._site, self._column = equipment, sheet, site, column
        network = self._network = equipment.network
        self._source_bus = np.where(network.buses.part_of, network.buses.part_of, network.buses.number)
        self._unit_bus = self._source_bus[network.bus_rows(network.generators.bus)]

    def units(self, row: Row) -> list[int]:
        if not row.text(self._site):
            return self._listed(row)
        readings = self._readings
        if len(readings) > 1 and (counted := readings[0](row)) != (by_id := readings[1](row)):
            raise InputError(
                f"{row.place(self._column)}: this could be gen:{counted[0] + 1}, or the unit with that id at the bus, "
                f"gen:{by_id[0] + 1}. Write one of those, or head the column machine id."
            )
        if not readings and not re.fullmatch(r"[0-9.]+", row.text(self._column)):
            with suppress(InputError):  # so that only the rows at fault are blamed
                return self._counted(row)
        return (readings or [self._by_id])[0](row)

    def check(self, row: Row, unit: int) -> None:
        if self._unit_bus[unit] != self._bus(row):
            at = self._network.generators.bus[unit]
            raise InputError(f"{row.place()}: G{unit + 1} is at bus {at}, not {row.text(self._site)}. Correct one.")

    @cached_property
    def _readings(self) -> list[Reading]:
        """Those that suit every row, since one table numbers its units in one way."""
        rows = [row for row in self._sheet if row.text(self._site) and row.text(self._column)]
        readings: list[Reading] = []
        for reading in (self._by_id,) if self._column == "machine id" else (self._counted, self._by_id):
            with suppress(InputError):
                list(map(reading, rows))
                readings.append(reading)
        return readings

    def _bus(self, row: Row) -> int:
        find = self._equipment.named_bus if self._site == "bus name" else self._equipment.bus
        return int(self._source_bus[find(row.text(self._site), row.place(self._site))])

    def _listed(self, row: Row) -> list[int]:
        items = self._equipment.items(row.text(self._column), row.place(self._column), (), self._equipment.generator)
        return [item.rows.units[0] for item in items]

    def _counted(self, row: Row) -> list[int]:
        units = self._listed(row)
        for unit in units:
            self.check(row, unit)
        return units

    def _by_id(self, row: Row) -> list[int]:
        bus, units, wanted = self._bus(row), self._network.generators, without_point(row.text(self._column))
        there = np.flatnonzero(self._unit_bus == bus).tolist()
        # Nothing says which of several merged buses a unit stood on, so those are not counted.
        may_count = len(there) == 1 or bus not in self._network.joined_buses.into
        ids = {unit: units.machine_id[unit].strip() or str(n) * may_count for n, unit in enumerate(there, 1)}
        found = [unit for unit in there if ids[unit].casefold() == wanted.casefold()]
        found = found or [unit for unit in there if units.name[unit] == wanted]
        if len(found) != 1:
            choices = listing(f"gen:{unit + 1}" + f" (id {ids[unit]})" * bool(ids[unit]) for unit in there)
            remedy = f"Use one of: {choices}" if there else "It has no unit, so correct the bus"
            raise InputError(f"{row.place()}: bus {row.text(self._site)} has no one unit {wanted}. {remedy}.")
        return found
