"""How the loads and equipment of a `Network` vary from hour to hour."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.grid.network import EquipmentRows


def _no_rows() -> Ints:
    return np.zeros(0, dtype=np.int64)


def _no_values() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Hours:
    """A few series move many buses, so a year of a large grid stays small. The first series is always 1."""

    labels: tuple[str, ...]  # all different
    series: Floats  # (hours, series)
    load_shapes: sparse.csr_array  # (bus rows, series): the MW that one unit of each series puts on each bus
    capped_units: Ints  # the generator rows whose `max_mw` varies
    max_mw: Floats  # (hours, capped units)
    scheduled_units: Ints  # the generator rows whose schedule the source gives
    output_mw: Floats  # (hours, scheduled units)
    warnings: tuple[str, ...] = ()
    duration_h: Floats = field(default_factory=_no_values)  # by hour; it weights energies and expected hours
    rated_lines: Ints = field(default_factory=_no_rows)  # the branch rows whose rating varies
    # (hours, rated lines), in place of the rating that --rating chose and before --rating-scale. inf is unlimited,
    # and 0 really is 0.
    rating_mw: Floats = field(default_factory=_no_values)
    varying_links: Ints = field(default_factory=_no_rows)  # link rows
    link_min_mw: Floats = field(default_factory=_no_values)  # each (hours, varying links)
    link_max_mw: Floats = field(default_factory=_no_values)
    link_schedule_mw: Floats = field(default_factory=_no_values)
    absent: tuple[EquipmentRows, ...] = (EquipmentRows(),)  # the lines, units and links that are out, by family
    family: Ints = field(default_factory=_no_rows)  # by hour, an index into `absent`
    added: EquipmentRows = field(default_factory=EquipmentRows)  # out of service as read, but in service in some hour

    def __post_init__(self) -> None:
        """What was left out does not vary, and still has a row for each hour."""
        count = len(self)
        steady = dict.fromkeys(("rating_mw", "link_min_mw", "link_max_mw", "link_schedule_mw"), np.zeros((count, 0)))
        for name, default in (steady | {"duration_h": np.ones(count), "family": np.zeros(count, np.int64)}).items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, default)

    def __len__(self) -> int:
        return len(self.labels)

    def load_mw(self, hour: int) -> Floats:
        """By bus row."""
        return np.asarray(self.load_shapes @ self.series[hour])
