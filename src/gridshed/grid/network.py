"""The immutable grid, in the user's own numbering. Out-of-service rows stay, so row + 1 is the number."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from gridshed.arrays import Flags, Floats, Ints
from gridshed.grid.graph import Graph
from gridshed.grid.switchgear import Switchgear

LOAD_BUS, VOLTAGE_BUS, REFERENCE_BUS, ISOLATED_BUS = 1, 2, 3, 4
ROLES = ORDINARY_UNIT, EXTERNAL_GRID, SLACK_UNIT, FIXED_UNIT = "", "external", "slack", "fixed"


def _column(kind: type, default: object = None, *, added: bool = False, is_label: bool = False) -> Any:
    """So that stored results still match their grids, the checksum leaves out labels and unused `added` columns."""
    return field(metadata={"kind": kind, "default": default, "added": added or is_label, "is_label": is_label})


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Equally long, read-only columns."""

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Build from array-likes. A scalar fills its column, and one left out takes its default."""
        rows = len(given[fields(cls)[0].name])
        columns: dict[str, Any] = {}
        for column in fields(cls):
            kind = column.metadata["kind"]
            values = given.pop(column.name, column.metadata["default"])
            if values is None:
                raise TypeError(f"{cls.__name__} needs the column {column.name}")
            filled = np.broadcast_to(np.array(values, dtype=object if kind is str else kind), rows).copy()
            if kind is float:
                filled[filled == 0] = 0.0  # -0.0 and the many kinds of NaN would change the checksum
                filled[np.isnan(filled)] = np.nan
            filled.flags.writeable = False
            columns[column.name] = tuple(map(str, filled)) if kind is str else filled
        return cls(**columns, **given)

    def columns(self) -> dict[str, Any]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def changed(self, **columns: Any) -> Self:
        return self.of(**(self.columns() | columns))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows>"


@dataclass(frozen=True, eq=False, repr=False)
class Buses(Table):
    number: Ints = _column(int)
    kind: Ints = _column(int, LOAD_BUS)
    load_mw: Floats = _column(float, 0.0)
    load_mvar: Floats = _column(float, 0.0)
    shunt_mw: Floats = _column(float, 0.0)  # drawn at 1 per unit
    shunt_mvar: Floats = _column(float, 0.0)  # injected at 1 per unit
    area: Ints = _column(int, 1)
    base_kv: Floats = _column(float, 0.0)
    voltage_pu: Floats = _column(float, 1.0)
    angle_deg: Floats = _column(float, 0.0)
    min_voltage_pu: Floats = _column(float, np.nan)  # NaN: the source does not say
    max_voltage_pu: Floats = _column(float, np.nan)
    x: Floats = _column(float, np.nan)  # map position, east and north
    y: Floats = _column(float, np.nan)
    name: tuple[str, ...] = _column(str, "")
    substation: tuple[str, ...] = _column(str, "", is_label=True)  # the same for all its buses, and for no others
    zone: tuple[str, ...] = _column(str, "", is_label=True)
    owner: tuple[str, ...] = _column(str, "", is_label=True)
    part_of: Ints = _column(int, 0, is_label=True)  # the source's bus, if open switches divided this one from it
    model_id: tuple[str, ...] = _column(str, "", is_label=True)  # in every table: the id in an IIDM or CGMES model
    voltage_level_id: tuple[str, ...] = _column(str, "", is_label=True)
    substation_id: tuple[str, ...] = _column(str, "", is_label=True)


@dataclass(frozen=True, eq=False, repr=False)
class Branches(Table):
    from_bus: Ints = _column(int)
    to_bus: Ints = _column(int)
    reactance_pu: Floats = _column(float)
    resistance_pu: Floats = _column(float, 0.0)
    charging_pu: Floats = _column(float, 0.0)
    rate_a_mw: Floats = _column(float, 0.0)  # 0: unlimited
    rate_b_mw: Floats = _column(float, 0.0)
    rate_c_mw: Floats = _column(float, 0.0)
    tap: Floats = _column(float, 1.0)  # on the from side
    shift_deg: Floats = _column(float, 0.0)
    min_angle_deg: Floats = _column(float, -np.inf)
    max_angle_deg: Floats = _column(float, np.inf)
    in_service: Flags = _column(bool, True)
    device: Ints = _column(int, 0)  # rows sharing a non-zero value fail as one (three-winding transformers)
    circuit: tuple[str, ...] = _column(str, "")  # "": counted from 1 among the rows joining the same buses
    name: tuple[str, ...] = _column(str, "")
    model_id: tuple[str, ...] = _column(str, "", is_label=True)  # "": the name serves
    device_type: tuple[str, ...] = _column(str, "", is_label=True)  # "breaker", if the source says that it is one
    is_switch: Flags = _column(bool, False, added=True)  # it fails only where the user names it


@dataclass(frozen=True, eq=False, repr=False)
class Generators(Table):
    """A negative `output_mw` is power drawn, by a pump or an export. `role` says how a unit may move:

    - `ORDINARY_UNIT` follows `--redispatch`.
    - `EXTERNAL_GRID` has no schedule. Under any `--redispatch` it gives or takes what `min_mw` and `max_mw` allow,
      and either may be infinite. It is the first to take up its island's imbalance.
    - `SLACK_UNIT` has no stated maximum. Its schedule is whatever balances its island, even above `max_mw`.
    - `FIXED_UNIT` is not controllable, like a solar plant or an agreed import or export at a border.
      It can be curtailed towards 0, but never goes beyond its `output_mw`.
    """

    bus: Ints = _column(int)
    output_mw: Floats = _column(float)
    max_mw: Floats = _column(float)
    min_mw: Floats = _column(float, 0.0)
    output_mvar: Floats = _column(float, 0.0)
    min_mvar: Floats = _column(float, np.nan)  # NaN: the source does not say
    max_mvar: Floats = _column(float, np.nan)
    voltage_pu: Floats = _column(float, 1.0)
    in_service: Flags = _column(bool, True)
    name: tuple[str, ...] = _column(str, "")
    role: tuple[str, ...] = _column(str, ORDINARY_UNIT, added=True)
    machine_id: tuple[str, ...] = _column(str, "", is_label=True)  # "": counted from 1 among the units at its bus
    model_id: tuple[str, ...] = _column(str, "", is_label=True)

    def with_role(self, role: str) -> Flags:
        return np.array([each == role for each in self.role], dtype=bool)


@dataclass(frozen=True, eq=False, repr=False)
class Links(Table):
    """HVDC links. Positive transfers run from `from_bus` to `to_bus`."""

    from_bus: Ints = _column(int)
    to_bus: Ints = _column(int, 0)
    schedule_mw: Floats = _column(float, 0.0)
    min_mw: Floats = _column(float, 0.0)
    max_mw: Floats = _column(float, 0.0)
    in_service: Flags = _column(bool, True)
    name: tuple[str, ...] = _column(str, "")
    model_id: tuple[str, ...] = _column(str, "", is_label=True)


@dataclass(frozen=True, eq=False, repr=False)
class Loads(Table):
    """The parts of `Buses.load_mw`, at the buses where the source gives a load an id. They add nothing to the grid."""

    bus: Ints = _column(int)
    load_mw: Floats = _column(float, 0.0)  # 0 if out of service
    load_id: tuple[str, ...] = _column(str, "")
    model_id: tuple[str, ...] = _column(str, "", is_label=True)


@dataclass(frozen=True, eq=False, repr=False)
class JoinedBuses(Table):
    """The source's buses that closed switches make into one, as they were before. They add nothing to the grid."""

    bus: Ints = _column(int)
    into: Ints = _column(int, 0)  # the one that is left in `Buses`, which has a row here too
    load_mw: Floats = _column(float, 0.0)
    load_mvar: Floats = _column(float, 0.0)
    area: Ints = _column(int, 1)
    name: tuple[str, ...] = _column(str, "")


class LostLoad(NamedTuple):
    """One of a bus's loads, or all of them if it has no `id`."""

    bus: int  # its row
    id: str
    mw: float


@dataclass(frozen=True)
class EquipmentRows:
    """Equipment by its rows in a `Network`'s tables, counted from 0. A bus stands for all that is on it, too."""

    lines: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()
    links: tuple[int, ...] = ()
    loads: tuple[LostLoad, ...] = ()

    def __or__(self, other: "EquipmentRows") -> "EquipmentRows":
        return EquipmentRows(*(tuple(sorted({*own, *vars(other)[kind]})) for kind, own in vars(self).items()))

    def __bool__(self) -> bool:
        return any(vars(self).values())


@dataclass(frozen=True, eq=False)
class Network:
    """A grid as read. Get one from `gridshed.load`."""

    name: str
    base_mva: float
    buses: Buses
    branches: Branches
    generators: Generators
    links: Links = field(default_factory=lambda: Links.of(from_bus=[]))
    warnings: tuple[str, ...] = ()
    format: str = ""  # what it was read from
    loads: Loads = field(default_factory=lambda: Loads.of(bus=[]))
    switchgear: Switchgear = field(default_factory=Switchgear)
    unread_reactive: tuple[str, ...] = ()  # the source's voltage controls that no table holds, which AC would miss
    joined_buses: JoinedBuses = field(default_factory=lambda: JoinedBuses.of(bus=[]))

    def bus_rows(self, numbers: Iterable[int] | Ints) -> Ints:
        """The rows of buses that exist."""
        order = np.argsort(self.buses.number)
        return order[np.searchsorted(self.buses.number, np.asarray(numbers), sorter=order)]

    @cached_property
    def live_buses(self) -> Flags:
        return np.asarray(self.buses.kind != ISOLATED_BUS)

    @cached_property
    def live_branches(self) -> Flags:
        return self._live(self.branches.in_service, self.branches.from_bus, self.branches.to_bus)

    @cached_property
    def live_generators(self) -> Flags:
        return self._live(self.generators.in_service, self.generators.bus)

    @cached_property
    def live_links(self) -> Flags:
        return self._live(self.links.in_service, self.links.from_bus, self.links.to_bus)

    def _live(self, in_service: Flags, *ends: Ints) -> Flags:
        return np.asarray(np.logical_and.reduce([in_service, *(self.live_buses[self.bus_rows(end)] for end in ends)]))

    @property
    def load_mw(self) -> float:
        """Total positive load in service."""
        return float(np.maximum(self.buses.load_mw[self.live_buses], 0).sum())

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the grid's data, whatever file it came from."""
        digest = hashlib.sha256(repr(float(self.base_mva)).encode())
        for table in (self.buses, self.branches, self.generators, self.links):
            for column in fields(table):
                values = getattr(table, column.name)
                is_unused = column.metadata["added"] and all(value == column.metadata["default"] for value in values)
                if is_unused or column.metadata["is_label"]:
                    continue
                digest.update(repr(values).encode() if isinstance(values, tuple) else values.tobytes())
        return digest.hexdigest()


def switched(network: Network, rows: EquipmentRows, *, in_service: bool) -> Network:
    """With those lines, units and links put in or out of service."""
    tables: dict[str, Any] = {
        name: table.changed(in_service=np.where(np.isin(np.arange(len(table)), own), in_service, table.in_service))
        for name, own in (("branches", rows.lines), ("generators", rows.units), ("links", rows.links))
        for table in [getattr(network, name)]
        if own
    }
    return replace(network, **tables) if tables else network


def graph_of(network: Network) -> Graph:
    """The lines in service, between bus rows."""
    branches, live = network.branches, network.live_branches
    return Graph(len(network.buses), *(network.bus_rows(end[live]) for end in (branches.from_bus, branches.to_bus)))
