"""A PyPSA network, at one snapshot, as a `Network`."""

import math
from typing import Any

import numpy as np

from gridshed.errors import InputError
from gridshed.grid.network import FIXED_UNIT, ISOLATED_BUS, LOAD_BUS, ORDINARY_UNIT, VOLTAGE_BUS, Network
from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import calling, stated
from gridshed.readers.pypsa.islands import Candidate, islands_of, with_slacks, with_small_angles
from gridshed.readers.pypsa.links import LinkAdder
from gridshed.readers.pypsa.shedding import shedders
from gridshed.readers.pypsa.snapshot import Snapshot, times
from gridshed.readers.units import is_pumped_hydro

BASE_MVA = 100.0  # PyPSA's own base is 1 MVA
_ELECTRIC = {"", "ac", "dc", "electricity", "low voltage"}


def from_network(network: Any, name: str, snapshot: object) -> Network:
    with calling("PyPSA", name):
        if getattr(network, "has_scenarios", False):
            raise InputError(f"{name} has scenarios. Give one of them, from get_scenario.")
        return _Converter(network, name, snapshot).convert()


class _Converter:
    def __init__(self, network: Any, name: str, snapshot: object) -> None:
        self._network, self._grid = network, Builder(name, BASE_MVA)
        self._snapshot = Snapshot(network, snapshot, self._grid)
        self._rows = self._snapshot.rows
        names = [str(bus) for bus in network.buses.index]
        are_numbers = all(name.isdecimal() and len(name) < 16 and name == str(int(name)) for name in names)
        self._numbers = {name: int(name) if are_numbers else count for count, name in enumerate(names, 1)}
        self._other_carriers: set[str] = set()
        self._shedders = shedders(self._rows("generators"), self._rows("loads"))
        self._slack_candidates: list[Candidate] = []
        self._has_no_scale: list[bool] = []  # by branch

    def convert(self) -> Network:
        import pypsa

        # PyPSA applies types in place, and cannot copy a network that has been solved.
        passive = pypsa.Network()
        for table in ("buses", "lines", "transformers", "line_types", "transformer_types"):
            setattr(passive, table, getattr(self._network, table).copy())
        for table in ("lines", "transformers"):
            for name, row in self._rows(table).items():
                for end in ("bus0", "bus1"):
                    with self._grid.faults.collecting():
                        self._bus(f"{table} {name}", row[end])
        self._grid.faults.raise_any()
        passive.calculate_dependent_values()
        self._add_buses()
        links = LinkAdder(self._grid, self._snapshot, self._bus, self._other_carriers)
        adders = {
            "loads": self._add_load, "shunt_impedances": self._add_shunt, "generators": self._add_generator,
            "storage_units": self._add_unit, "stores": self._add_store, "lines": self._add_branch,
            "transformers": self._add_branch, "links": links.add,
        }  # fmt: skip
        for table, add in adders.items():
            for name, row in self._rows(table, passive if table in ("lines", "transformers") else None).items():
                with self._grid.faults.collecting():
                    add(f"{table} {name}", name, row)
        for place, bus, columns in links.further_units:
            self._grid.add_generator(place, bus, **columns)
        for table in ("global_constraints", "processes"):
            for name in getattr(getattr(self._network, table, None), "index", ()):
                self._grid.note(f"The network's {table} are not modelled", name)
        network = self._grid.finish()
        island = islands_of(network)
        network = with_slacks(network, island, self._slack_candidates)
        return with_small_angles(network, island, np.array(self._has_no_scale, dtype=bool))

    def _bus(self, place: str, name: str) -> int:
        if name not in self._numbers:
            raise InputError(f"{self._grid.name}, {place}: there is no bus {name!r}. Add it, or correct the name.")
        return self._numbers[name]

    def _add_buses(self) -> None:
        network, rows = self._network, self._rows("buses")
        wired = {
            bus for table in (network.lines, network.transformers) for end in ("bus0", "bus1") for bus in table[end]
        }
        has_map = any(row["x"] or row["y"] for row in rows.values())
        for name, row in rows.items():
            if name not in wired and str(row["carrier"]).lower() not in _ELECTRIC:
                self._other_carriers.add(name)
                self._grid.note("Buses of other carriers, and what hangs on them, are left out", name)
            self._grid.add_bus(
                f"buses {name}", self._numbers[name], name=name, base_kv=row["v_nom"],
                kind=ISOLATED_BUS if name in self._other_carriers else LOAD_BUS,
                voltage_pu=stated(row, "v_mag_pu_set", 1), min_voltage_pu=row["v_mag_pu_min"] or math.nan,
                max_voltage_pu=row["v_mag_pu_max"] if math.isfinite(row["v_mag_pu_max"]) else math.nan,
                **({"x": row["x"], "y": row["y"]} if has_map else {}),
            )  # fmt: skip

    def _add_load(self, place: str, name: str, row: Row) -> None:
        if row["active"]:
            mw, mvar = (-row["sign"] * value for value in (stated(row, "p_set", 0), stated(row, "q_set", 0)))
            self._grid.add_load(place, self._bus(place, row["bus"]), mw, mvar, load_id=name)

    def _add_shunt(self, place: str, name: str, row: Row) -> None:
        if row["active"]:
            bus = self._bus(place, row["bus"])
            scale = -row["sign"] * self._grid.bus(place, bus)["base_kv"] ** 2
            self._grid.add_shunt(place, bus, row["g"] * scale, row["b"] * scale)

    def _add_store(self, place: str, name: str, row: Row) -> None:
        if row["active"] and row["bus"] not in self._other_carriers:
            self._grid.add_load(place, self._bus(place, row["bus"]), -row["sign"] * row["dispatch"])
            self._grid.note("Stores have no power limit, and count only for their dispatch", name)

    def _add_generator(self, place: str, name: str, row: Row) -> None:
        if name in self._shedders and row["active"] and row["bus"] not in self._other_carriers:
            output = row["sign"] * row["dispatch"]
            self._grid.note(self._shedders[name], f"{name} (giving {output:,.1f} MW)" if output >= 0.05 else name)
            row["active"] = False
        self._add_unit(place, name, row)
        is_unsized = not (row["p_nom"] or stated(row, "p_nom_opt", 0) or self._snapshot.is_optimised)
        position = len(self._slack_candidates)  # generators come first among the units
        self._slack_candidates.append(
            Candidate(position, row["control"] == "Slack", is_unsized, row["p_nom_extendable"])
        )

    def _add_unit(self, place: str, name: str, row: Row) -> None:
        number, active = self._bus(place, row["bus"]), row["active"]
        bus, output = self._grid.bus(place, number), row["sign"] * row["dispatch"]
        is_battery = "max_hours" in row and not is_pumped_hydro(row["carrier"])
        if output < 0 and (is_battery or row["sign"] < 0):  # a negative sign is how a flexible load is written
            self._grid.add_load(place, number, -output * active)
            output = 0.0
        if active and row["control"] in ("Slack", "PV"):
            bus["kind"] = max(bus["kind"], VOLTAGE_BUS)
        size = self._snapshot.size(name, row, "p_nom")
        least, most = sorted(row["sign"] * times(size, row[limit]) for limit in ("p_min_pu", "p_max_pu"))
        is_fixed = not size and output > 0
        if is_fixed and active and row["control"] != "Slack":
            self._grid.note("Generators with no stated maximum cannot rise above their schedule", name)
        self._grid.add_generator(
            place, number, name=name, in_service=active, output_mw=output, min_mw=least,
            max_mw=output if is_fixed else most, role=FIXED_UNIT if is_fixed else ORDINARY_UNIT,
            output_mvar=stated(row, "q_set", 0), voltage_pu=bus["voltage_pu"],
        )  # fmt: skip

    def _add_branch(self, place: str, name: str, row: Row) -> None:
        ends = [self._bus(place, row[end]) for end in ("bus0", "bus1")]
        tap, is_line = row.get("tap_ratio", 1.0) or 1.0, "tap_ratio" not in row
        r, x, b = row["r_pu"] * BASE_MVA, row["x_pu_eff"] / tap * BASE_MVA, row["b_pu"] / BASE_MVA
        is_dc, bus = self._network.buses.at[row["bus0"], "carrier"] == "DC", self._grid.bus(place, ends[0])
        if is_dc:
            r, x = 0.0, r  # resistance divides the flow in a dc grid
        if row.get("tap_side") == 1:
            r, x, b, tap = r * tap**2, x * tap**2, b / tap**2, 1 / tap
        # With voltage limits, a v_nom of 1 is a choice to work in per unit.
        self._has_no_scale.append(is_dc or (is_line and bus["base_kv"] == 1 and math.isnan(bus["max_voltage_pu"])))
        size, circuits = self._snapshot.size(name, row, "s_nom"), stated(row, "num_parallel", 1)
        active, rating = row["active"], times(size, row["s_max_pu"])
        if not circuits and (row["type"] or not size or not math.isfinite(x)):
            if active:
                self._grid.note("Lines with num_parallel 0 are left out of service", name)
            active, r, x, b = False, 0.0, 0.0, 0.0
        elif active and not circuits:
            self._grid.note("Lines with num_parallel 0 but no type stay in service, as they do in PyPSA", name)
        if active and not rating and (size or row["s_nom_extendable"]):
            self._grid.note("Lines with no capacity at this snapshot are left out of service", name)
            active = False
        if active and circuits > 1:
            self._grid.note("Parallel circuits in one row fail together; give each its own row to part them", name)
        self._grid.add_branch(
            place, *ends, name=name, in_service=active, resistance_pu=r, reactance_pu=x, charging_pu=b,
            tap=tap, shift_deg=row.get("phase_shift", 0.0), rate_a_mw=rating,
            min_angle_deg=stated(row, "v_ang_min", -math.inf), max_angle_deg=stated(row, "v_ang_max", math.inf),
        )  # fmt: skip
