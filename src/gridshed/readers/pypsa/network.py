"""A PyPSA network as a `Network` at one snapshot, and as a `Timeline` of all of them."""

import math
from typing import Any

import numpy as np

from gridshed.errors import InputError
from gridshed.grid.network import FIXED_UNIT, ISOLATED_BUS, LOAD_BUS, ORDINARY_UNIT, VOLTAGE_BUS, Network
from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import calling, stated
from gridshed.readers.pypsa.carriers import limit_links, other_carriers
from gridshed.readers.pypsa.islands import with_slacks, with_small_angles
from gridshed.readers.pypsa.links import MINIMUM_NOTE, LinkAdder, links_in
from gridshed.readers.pypsa.series import energy_budgets, is_on_emissions
from gridshed.readers.pypsa.shedding import shedders
from gridshed.readers.pypsa.tables import Tables, label_of, position_of, series, times
from gridshed.readers.pypsa.timeline import Timeline
from gridshed.readers.units import is_pumped_hydro

BASE_MVA = 100.0  # PyPSA's own base is 1 MVA


def from_network(network: Any, name: str, snapshot: object) -> Network:
    with calling("PyPSA", name):
        return Converter(network, name, snapshot).network()


class Converter:
    def __init__(self, network: Any, name: str, snapshot: object = None) -> None:
        if getattr(network, "has_scenarios", False):
            raise InputError(f"{name} has scenarios. Give one of them, from get_scenario.")
        self._network, self._grid = network, Builder(name, BASE_MVA)
        at = 0 if snapshot is None else position_of(network.snapshots, snapshot, name)
        self.tables = Tables(network, self._grid)
        self.timeline = Timeline(self._grid, at, [str(bus) for bus in network.buses.index])
        self._rows, self._now, self._bus = self.tables.rows, self.timeline.now, self.timeline.bus
        if snapshot is None and len(network.snapshots) > 1:
            peak = network.get_switchable_as_dense("Load", "p_set").sum(axis=1).idxmax()
            self._grid.warnings.append(
                f"Only --hours all covers the {len(network.snapshots):,} snapshots. Any other study takes the first, "
                f"{label_of(network.snapshots[0])}, or the one that --snapshot names; load peaks at {label_of(peak)}."
            )
        self._shedders = shedders(self._rows("generators"), self._rows("loads"), self._grid)
        self._has_no_scale: list[bool] = []  # by branch
        self._check_budgets()
        self._add_all()

    def network(self) -> Network:
        network = with_slacks(self._grid.finish(), self.tables)
        is_ever_live = np.array([line["in_service"].any() for line in self.timeline.lines], dtype=bool)
        return with_small_angles(network, is_ever_live, np.array(self._has_no_scale, dtype=bool))

    def _check_budgets(self) -> None:
        for name, row in self._network.global_constraints.iterrows():
            if is_on_emissions(row):
                self._grid.note("Limits on emissions are not held after an outage", name)
        for name, most, use in energy_budgets(self.tables):
            if self._now(use) > most:
                self._grid.faults.add(
                    f"{self._grid.name}, global_constraints {name}: a limit that units share is not modelled, and this "
                    "one could bind. Remove it, or lower the units' p_max_pu."
                )

    def _add_all(self) -> None:
        import pypsa

        faults, links = (
            self._grid.faults,
            {table: list(links_in(self.tables, table)) for table in ("links", "processes")},
        )
        all_links = [*links["links"], *links["processes"]]
        ends = [(link.place, port.bus) for link in all_links for port in link.ports]
        for table in ("lines", "transformers"):
            ends += [
                (f"{table} {name}", row[end]) for name, row in self._rows(table).items() for end in ("bus0", "bus1")
            ]
        for place, bus in ends:
            with faults.collecting():
                self._bus(place, bus)
        faults.raise_any()
        # PyPSA applies types in place, and cannot copy a network that has been solved.
        passive = pypsa.Network()
        for table in ("buses", "lines", "transformers", "line_types", "transformer_types"):
            setattr(passive, table, getattr(self._network, table).copy())
        passive.calculate_dependent_values()
        self._other_carriers = other_carriers(self.tables, all_links)
        self._add_buses()
        adders = {
            "loads": self._add_load, "shunt_impedances": self._add_shunt, "generators": self._add_generator,
            "storage_units": self._add_unit, "lines": self._add_branch, "transformers": self._add_branch,
        }  # fmt: skip
        for table, add in adders.items():
            for name, row in self._rows(table, passive if table in ("lines", "transformers") else None).items():
                with faults.collecting():
                    add(f"{table} {name}", name, row)
        with faults.collecting():
            limit_links(self.tables, self._grid, all_links, self._other_carriers, self._shedders)
        adder = LinkAdder(self.timeline, self._other_carriers)
        for some in links.values():
            for link in some:
                with faults.collecting():
                    adder.add(link)
            adder.add_further_units()
        for name, row in self._rows("stores").items():
            with faults.collecting():
                self._add_store(f"stores {name}", name, row)
        faults.raise_any()

    def _add_buses(self) -> None:
        rows = self._rows("buses")
        has_map = any(row["x"] or row["y"] for row in rows.values())
        for name, row in rows.items():
            if name in self._other_carriers:
                self._grid.note("Buses of fuel, storage or other carriers count only through their links", name)
            self._grid.add_bus(
                f"buses {name}", self._bus("buses", name), name=name, base_kv=row["v_nom"],
                kind=ISOLATED_BUS if name in self._other_carriers else LOAD_BUS,
                voltage_pu=self._now(series(row, "v_mag_pu_set", 1)), min_voltage_pu=row["v_mag_pu_min"] or math.nan,
                max_voltage_pu=row["v_mag_pu_max"] if math.isfinite(row["v_mag_pu_max"]) else math.nan,
                **({"x": row["x"], "y": row["y"]} if has_map else {}),
            )  # fmt: skip

    def _add_load(self, place: str, name: str, row: Row) -> None:
        if row["active"].any():
            mw = series(row, "p_set", np.nan if isinstance(row["p_set"], np.ndarray) else 0)  # a gap is not 0 MW
            mw, mvar = (-row["sign"] * values * row["active"] for values in (mw, series(row, "q_set", 0)))
            self.timeline.add_load(place, row["bus"], mw, mvar, load_id=name)

    def _add_shunt(self, place: str, name: str, row: Row) -> None:
        if self._now(row["active"]):
            bus = self._bus(place, row["bus"])
            scale = -row["sign"] * self._grid.bus(place, bus)["base_kv"] ** 2
            self._grid.add_shunt(place, bus, row["g"] * scale, row["b"] * scale)

    def _add_store(self, place: str, name: str, row: Row) -> None:
        if not row["active"].any() or row["bus"] in self._other_carriers:
            return
        given = row["sign"] * row["dispatch"] * row["active"]
        _, most = self.tables.store_range(row, self.tables.size(name, row, "e_nom"))
        if (most > 0).any():
            self._grid.note("Stores can give all that they hold in each snapshot, and are not run down", name)
            output, given = given.clip(min=0), given.clip(max=0)
            self.timeline.add_unit(
                place, row["bus"], name=name, in_service=row["active"], output_mw=output, max_mw=most
            )
        self.timeline.add_load(place, row["bus"], -given)

    def _add_generator(self, place: str, name: str, row: Row) -> None:
        if name in self._shedders and row["active"].any() and row["bus"] not in self._other_carriers:
            output = row["sign"] * self._now(row["dispatch"])
            self._grid.note(self._shedders[name], f"{name} (giving {output:,.1f} MW)" if output >= 0.05 else name)
            row["active"] = np.zeros(1, dtype=bool)
        self._add_unit(place, name, row)

    def _add_unit(self, place: str, name: str, row: Row) -> None:
        bus, active = self._grid.bus(place, self._bus(place, row["bus"])), row["active"]
        is_used, size = active.any() and bus["kind"] != ISOLATED_BUS, self.tables.size(name, row, "p_nom")
        output, (least, most) = row["sign"] * row["dispatch"], self.tables.power_range(row, size)
        # What it must draw is load, and so is what a battery or a flexible load (of negative sign) is set to draw.
        drawn = np.where(row["is_scheduled"], 0, -most.clip(max=0))
        least, most = least + drawn, most + drawn
        if row["sign"] < 0 or ("max_hours" in row and not is_pumped_hydro(row["carrier"])):
            drawn, output = drawn - output.clip(max=0), output.clip(min=0)
        if drawn.any():
            self.timeline.add_load(place, row["bus"], drawn * active)
        if self._now(active) and row["control"] in ("Slack", "PV"):
            bus["kind"] = max(bus["kind"], VOLTAGE_BUS)
        if is_used and (least > 0).any():
            self._grid.note(MINIMUM_NOTE, name)
        if is_used and "max_hours" in row and (most > 0).any():
            self._grid.note("Storage units are taken to have no energy limit, so they can always give full power", name)
        self.timeline.add_unit(
            place, row["bus"], name=name, in_service=active, output_mw=output, min_mw=least,
            max_mw=most if size else output.clip(min=0), output_mvar=series(row, "q_set", 0),
            role=FIXED_UNIT if not size and self._now(output) > 0 else ORDINARY_UNIT, voltage_pu=bus["voltage_pu"],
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
        size, circuits = self.tables.size(name, row, "s_nom"), stated(row, "num_parallel", 1)
        is_rated, active, note = size or row["s_nom_extendable"], row["active"], ""
        rating = times(size, series(row, "s_max_pu")) if is_rated else np.full(1, np.inf)
        if not circuits and (row["type"] or not size or not math.isfinite(x)):
            note, r, x, b = "Lines with num_parallel 0 are left out of service", 0.0, 0.0, 0.0
        elif not rating.any():
            note = "Lines with no capacity are left out of service"
        is_out = bool(note)
        notes = {
            note: is_out,
            "Lines with num_parallel 0 but no type stay in service, as they do in PyPSA": not (is_out or circuits),
            "Parallel circuits in one row fail together; give each its own row to part them": not is_out
            and circuits > 1,
            "Lines with an s_nom of 0 are unlimited, as in PyPSA's power flow": not (is_out or is_rated),
            "Where s_max_pu is 0, a line is out of service in a study of that snapshot. Under --hours all it holds its "
            "ends at one angle, as in PyPSA's optimize": not (is_out or rating.all()),
        }
        for text in (text for text, applies in notes.items() if applies and active.any()):
            self._grid.note(text, name)
        self.timeline.add_line(
            place, ends, name=name, in_service=active & (not is_out), resistance_pu=r, reactance_pu=x, charging_pu=b,
            tap=tap, shift_deg=series(row, "phase_shift", 0), rating_mw=rating,
            min_angle_deg=stated(row, "v_ang_min", -math.inf), max_angle_deg=stated(row, "v_ang_max", math.inf),
        )  # fmt: skip
