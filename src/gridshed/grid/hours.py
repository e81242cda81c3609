"""How the loads and units of a `Network` vary from hour to hour."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints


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

    def __len__(self) -> int:
        return len(self.labels)

    def load_mw(self, hour: int) -> Floats:
        """By bus row."""
        return np.asarray(self.load_shapes @ self.series[hour])
