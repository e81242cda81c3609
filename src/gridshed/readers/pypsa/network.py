"""A PyPSA network, at one snapshot, as a `Network`."""

import math
from typing import Any

from gridshed.errors import InputError, listing
from gridshed.network import ISOLATED_BUS, LOAD_BUS, REFERENCE_BUS, VOLTAGE_BUS, Network
from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import calling, stated

BASE_MVA = 100.0  # PyPSA's own base is 1 MVA
_ELECTRIC = {"", "ac", "dc", "electricity", "low voltage"}
_SHEDDING = {"load", "load shedding", "load_shedding", "load-shedding"}
_KINDS = {"Slack": REFERENCE_BUS, "PV": VOLTAGE_BUS}


def from_network(network: Any, name: str, snapshot: object) -> Network:
    with calling("PyPSA", name):
        if getattr(network, "has_scenarios", False):
            raise InputError(f"{name} has scenarios. Give one of them, from get_scenario.")
        return _Converter(network, name, snapshot).convert()


def _position_of(snapshots: Any, wanted: object, name: str) -> int:
    import pandas as pd

    def label(each: object) -> str:
        return " ".join(map(str, each)) if isinstance(each, tuple) else str(each)

    labels, text = [label(each) for each in snapshots], label(wanted).strip()
    if text not in labels and isinstance(snapshots, pd.DatetimeIndex) and text[:4].isdecimal():
        text = str(pd.to_datetime(text, errors="coerce", format="ISO8601"))
    if text not in labels:
        raise InputError(f"--snapshot {wanted}: {name} has no such snapshot. Use one of: {listing(labels, 4)}.")
    return labels.index(text)


class _Converter:
    def __init__(self, network: Any, name: str, snapshot: object) -> None:
        self._network, self._grid = network, Builder(name, BASE_MVA)
        self._at = 0 if snapshot is None else _position_of(network.snapshots, snapshot, name)
        if snapshot is None and len(network.snapshots) > 1:
            peak = network.get_switchable_as_dense("Load", "p_set").sum(axis=1).idxmax()
            self._grid.warnings.append(
                f"The first of {len(network.snapshots):,} snapshots is used, {network.snapshots[0]}. "
                f"Choose another with --snapshot; load peaks at {peak}."
            )
        names = [str(bus) for bus in network.buses.index]
        are_numbers = all(name.isdecimal() and len(name) < 16 and name == str(int(name)) for name in names)
        self._numbers = {name: int(name) if are_numbers else count for count, name in enumerate(names, 1)}
        self._other_carriers: set[str] = set()

    def convert(self) -> Network:
        import pypsa

        # PyPSA applies types in place, and cannot copy a network that has been solved.
        passive = pypsa.Network()
        for table in ("buses", "lines", "transformers", "line_types", "transformer_types"):
            setattr(passive, table, getattr(self._network, table).copy())
        for table in ("lines", "transformers"):
            for name, row in self._rows(table).items():
                for end in ("bus0", "bus1"):
                    with self._grid.problems.collecting():
                        self._bus(f"{table} {name}", row[end])
        self._grid.problems.raise_any()
        passive.calculate_dependent_values()
        self._add_buses()
        adders = {
            "loads": self._add_load, "shunt_impedances": self._add_shunt, "generators": self._add_unit,
            "storage_units": self._add_unit, "stores": self._add_store, "lines": self._add_branch,
            "transformers": self._add_branch, "links": self._add_link,
        }  # fmt: skip
        for table, add in adders.items():
            for name, row in self._rows(table, passive if table in ("lines", "transformers") else None).items():
                with self._grid.problems.collecting():
                    add(f"{table} {name}", name, row)
        for table in ("global_constraints", "processes"):
            for name in getattr(getattr(self._network, table, None), "index", ()):
                self._grid.note(f"The network's {table} are not modelled", name)
        return self._grid.finish()

    def _rows(self, table: str, derived: Any = None) -> dict[str, Row]:
        """Each element's attributes at the snapshot. `dispatch` is its set point or, with none, its solved power."""
        static, varying = getattr(derived or self._network, table), getattr(self._network, f"{table}_t")
        rows = {str(name): row for name, row in zip(static.index, static.to_dict("records"), strict=True)}
        for attribute, frame in varying.items():
            for name, value in frame.iloc[self._at].items() if not frame.empty else ():
                if str(name) in rows:
                    rows[str(name)][attribute] = value
        is_set = any(stated(row, "p_set", 0) for row in rows.values())
        snapshot = self._network.snapshots[self._at]
        for row in rows.values():
            solved = stated(row, "p0" if table == "links" else "p", 0)
            row["dispatch"] = stated(row, "p_set", solved) if is_set else solved
            row["active"] = bool(row.get("active", True))
            if isinstance(snapshot, tuple) and "build_year" in row:  # the snapshot starts with its investment period
                row["active"] &= row["build_year"] <= snapshot[0] < row["build_year"] + row["lifetime"]
        return rows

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
            self._grid.add_load(place, self._bus(place, row["bus"]), mw, mvar)

    def _add_shunt(self, place: str, name: str, row: Row) -> None:
        if row["active"]:
            bus = self._bus(place, row["bus"])
            scale = -row["sign"] * self._grid.bus(place, bus)["base_kv"] ** 2
            self._grid.add_shunt(place, bus, row["g"] * scale, row["b"] * scale)

    def _add_store(self, place: str, name: str, row: Row) -> None:
        if row["active"] and row["bus"] not in self._other_carriers:
            self._grid.add_load(place, self._bus(place, row["bus"]), -row["sign"] * row["dispatch"])
            self._grid.note("Stores have no power limit, and count only for their dispatch", name)

    def _add_unit(self, place: str, name: str, row: Row) -> None:
        number, active = self._bus(place, row["bus"]), row["active"]
        bus, output = self._grid.bus(place, number), row["sign"] * row["dispatch"]
        if str(row["carrier"]).lower() in _SHEDDING:
            self._grid.note("Generators that stand for load shedding are left out of service", name)
            active = False
        if active and output < 0:
            self._grid.add_load(place, number, -output)
        if active:
            bus["kind"] = max(bus["kind"], _KINDS.get(row["control"], LOAD_BUS))
        size = self._size(name, row, "p_nom")
        least, most = sorted(row["sign"] * _times(size, row[limit]) for limit in ("p_min_pu", "p_max_pu"))
        is_unsized = not size and not row["p_nom_extendable"] and (output > 0 or row["control"] == "Slack")
        self._grid.add_generator(
            place, number, name=name, in_service=active, output_mw=max(output, 0), min_mw=least,
            max_mw=math.nan if is_unsized else most, output_mvar=stated(row, "q_set", 0), voltage_pu=bus["voltage_pu"],
        )  # fmt: skip

    def _add_branch(self, place: str, name: str, row: Row) -> None:
        ends = [self._bus(place, row[end]) for end in ("bus0", "bus1")]
        tap = row.get("tap_ratio", 1.0) or 1.0
        r, x, b = row["r_pu"] * BASE_MVA, row["x_pu_eff"] / tap * BASE_MVA, row["b_pu"] / BASE_MVA
        if self._network.buses.at[row["bus0"], "carrier"] == "DC":
            r, x = 0.0, r  # resistance divides the flow in a dc grid
        if row.get("tap_side") == 1:
            r, x, b, tap = r * tap**2, x * tap**2, b / tap**2, 1 / tap
        size = self._size(name, row, "s_nom")
        active, rating = row["active"], _times(size, row["s_max_pu"])
        if active and not rating and (size or row["s_nom_extendable"]):
            self._grid.note("Lines with no capacity at this snapshot are left out of service", name)
            active = False
        if active and stated(row, "num_parallel", 1) > 1:
            self._grid.note("Parallel circuits in one row fail together; give each its own row to part them", name)
        self._grid.add_branch(
            place, *ends, name=name, in_service=active, resistance_pu=r, reactance_pu=x, charging_pu=b,
            tap=tap, shift_deg=row.get("phase_shift", 0.0), rate_a_mw=rating,
            min_angle_deg=stated(row, "v_ang_min", -math.inf), max_angle_deg=stated(row, "v_ang_max", math.inf),
        )  # fmt: skip

    def _add_link(self, place: str, name: str, row: Row) -> None:
        ends = [self._bus(place, row[end]) for end in ("bus0", "bus1")]
        sent, size = row["dispatch"], self._size(name, row, "p_nom")
        from_other, to_other = (row[end] in self._other_carriers for end in ("bus0", "bus1"))
        if not (from_other or to_other):
            least, most = (_times(size, row[limit]) if size else sent for limit in ("p_min_pu", "p_max_pu"))
            self._grid.add_link(
                place, *ends, name=name, in_service=row["active"], schedule_mw=sent, min_mw=least, max_mw=most
            )
            if row["active"] and (row["efficiency"] != 1 or row.get("bus2")):
                self._grid.note("Links are lossless here, and have two ends", name)
        elif not to_other:
            self._grid.note("Links from other carriers count as generators", name)
            output, most = sent * row["efficiency"], _times(size, row["p_max_pu"] * row["efficiency"])
            self._grid.add_generator(place, ends[1], name=name, in_service=row["active"], output_mw=output, max_mw=most)
        elif not from_other and row["active"]:
            self._grid.note("Links to other carriers count as loads of their dispatch", name)
            self._grid.add_load(place, ends[0], sent)

    def _size(self, name: str, row: Row, attribute: str) -> float:
        """The optimised size of what is extendable, if the network has been optimised."""
        if row[f"{attribute}_extendable"]:
            if optimised := stated(row, f"{attribute}_opt", 0):
                return optimised
            if getattr(self._network, "is_solved", False):
                return 0.0
            self._grid.note("The network is not optimised, so extendable elements keep their present size", name)
        return row[attribute]


def _times(size: float, share: float) -> float:
    return size * share if share else 0.0  # an infinite size times 0 is 0
