"""Seeded random grids built with pypowsybl, and its own dc power flow of any grid."""

import itertools
import random

import pandas as pd
import pypowsybl

STATIONS = 5
KV = {"H": 400.0, "M": 110.0, "L": 20.0}


def frame(*rows):
    return pd.DataFrame(rows).set_index("id")


class RandomGrid:
    """Each station has three voltage levels of two busbars each. Names equal ids, since CGMES goes by names."""

    def __init__(self, seed, topology):
        self.rng, self.topology, self.nodes = random.Random(seed), topology, itertools.count(2)
        self.grid = pypowsybl.network.create_empty()
        for station in range(STATIONS):
            self._add_station(station)
        for station in range(STATIONS):
            self._add_line(f"H{station}", f"H{(station + 1) % STATIONS}")
        for start, end in (self.rng.sample(range(STATIONS), 2) for _ in range(3)):
            self._add_line(f"M{start}", f"M{end}", connected=self.rng.random() < 0.7)
        self._add_two_winding(0, shifts=True)
        self._add_hvdc("H1", "H3")
        self._add_border("H2")
        self._add_generator("Pump", "M1", -15.0, min_p=-40.0)
        self._add_generator("Idle", "M2", 25.0, connected=False)
        self.grid.create_loads(id="Off", name="Off", p0=33.0, q0=0.0, **self._bay("M3", connected=False))

    def _bay(self, level, side="", connected=True):
        """Where to put a terminal: behind a breaker of its own, on either busbar."""
        busbar, node = self.rng.randrange(2), next(self.nodes)
        switch = {"id": f"Q{node}", "voltage_level_id": level, "kind": "BREAKER", "open": not connected}
        if self.topology == "NODE_BREAKER":
            self.grid.create_switches(node1=busbar, node2=node, **switch)
            return {f"voltage_level{side}_id": level, f"node{side}": node}
        self.grid.create_buses(id=f"N{node}", voltage_level_id=level)
        self.grid.create_switches(bus1_id=f"{level}.{busbar}", bus2_id=f"N{node}", **switch)
        return {f"voltage_level{side}_id": level, f"bus{side}_id": f"N{node}"}

    def _add_station(self, station):
        grid, rng = self.grid, self.rng
        grid.create_substations(id=f"S{station}", country="FR")
        for letter, kv in KV.items():
            level = f"{letter}{station}"
            kv *= rng.choice([1, 1, 0.95])
            grid.create_voltage_levels(id=level, substation_id=f"S{station}", topology_kind=self.topology, nominal_v=kv)
            coupler = {"id": f"C{level}", "voltage_level_id": level, "kind": "BREAKER", "open": False}
            busbars = {"id": [f"{level}.0", f"{level}.1"], "voltage_level_id": [level] * 2}
            if self.topology == "NODE_BREAKER":
                grid.create_busbar_sections(node=[0, 1], **busbars)
                grid.create_switches(node1=0, node2=1, retained=rng.random() < 0.5, **coupler)
            else:
                grid.create_buses(**busbars)
                grid.create_switches(bus1_id=f"{level}.0", bus2_id=f"{level}.1", **coupler)
        for letter in "ML":
            name = f"D{letter}{station}"
            grid.create_loads(id=name, name=name, p0=rng.uniform(20, 80), q0=5.0, **self._bay(f"{letter}{station}"))
        self._add_generator(f"G{station}", f"H{station}", rng.uniform(70, 140))
        self._add_two_winding(station)
        self._add_three_winding(station)

    def _add_generator(self, name, level, mw, min_p=0.0, connected=True):
        self.grid.create_generators(
            id=name, name=name, target_p=mw, target_q=0.0, min_p=min_p, max_p=self.rng.uniform(200, 400),
            voltage_regulator_on=False, **self._bay(level, connected=connected),
        )  # fmt: skip

    def _add_line(self, start, end, connected=True):
        name = f"L{next(self.nodes)}"
        self.grid.create_lines(
            id=name, name=name, r=0.5, x=self.rng.uniform(8, 40), **self._bay(start, 1), **self._bay(end, 2, connected)
        )

    def _steps(self, name, **more):
        rng = self.rng
        return frame(*(
            {"id": name, "r": 0.0, "x": rng.uniform(-9, 9), "g": 0.0, "b": 0.0, "rho": rng.uniform(0.92, 1.08)}
            | {key: rng.uniform(-most, most) for key, most in more.items()}
            for _ in range(3)
        ))  # fmt: skip

    def _add_taps(self, name, shifts, **side):
        changer = {"id": name, "low_tap": 0, "tap": self.rng.randrange(3), "regulating": False, **side}
        self.grid.create_ratio_tap_changers(frame(changer | {"oltc": False}), self._steps(name))
        if shifts:
            changer |= {"regulation_mode": "CURRENT_LIMITER", "target_deadband": 0.0}
            self.grid.create_phase_tap_changers(frame(changer), self._steps(name, alpha=4))

    def _add_two_winding(self, station, shifts=False):
        name = f"T{next(self.nodes)}"
        self.grid.create_2_windings_transformers(
            id=name, name=name, rated_u1=self.rng.uniform(390, 420), rated_u2=self.rng.uniform(105, 120),
            r=0.1, x=self.rng.uniform(6, 14), **self._bay(f"H{station}", 1), **self._bay(f"M{station}", 2),
        )  # fmt: skip
        self._add_taps(name, shifts)

    def _add_three_winding(self, station):
        name, legs = f"W{station}", {}
        for side, (letter, kv) in enumerate(KV.items(), 1):
            legs |= {f"rated_u{side}": kv * self.rng.uniform(0.97, 1.05), f"x{side}": self.rng.uniform(30, 120)}
            legs |= {f"{part}{side}": 0.0 for part in "rgb"} | self._bay(f"{letter}{station}", side)
        self.grid.create_3_windings_transformers(id=name, name=name, rated_u0=self.rng.choice([400.0, 380.0]), **legs)
        self._add_taps(name, shifts=station == 1, side=self.rng.choice(["ONE", "TWO", "THREE"]))

    def _add_hvdc(self, start, end):
        for level in (start, end):
            self.grid.create_vsc_converter_stations(
                id=f"V{level}", loss_factor=0.0, voltage_regulator_on=False, target_q=0.0, **self._bay(level)
            )
        self.grid.create_hvdc_lines(
            id="DC", converter_station1_id=f"V{start}", converter_station2_id=f"V{end}", r=0.0, nominal_v=320.0,
            max_p=90.0, target_p=self.rng.uniform(10, 60),
            converters_mode=self.rng.choice(["SIDE_1_RECTIFIER_SIDE_2_INVERTER", "SIDE_1_INVERTER_SIDE_2_RECTIFIER"]),
        )  # fmt: skip

    def _add_border(self, level):
        line = {"id": "Border", "name": "Border", "p0": self.rng.uniform(-50, 50), "q0": 0.0}
        self.grid.create_boundary_lines(frame(line | {"r": 0.0, "x": 9.0, "g": 0.0, "b": 0.0} | self._bay(level)))


def solve(grid):
    """Run the default dc power flow, but with lossless HVDC at its set points. Returns the load that it serves."""
    for kind in ("lcc", "vsc"):
        stations = getattr(grid, f"get_{kind}_converter_stations")()[["loss_factor"]]
        getattr(grid, f"update_{kind}_converter_stations")(stations * 0)
    grid.update_hvdc_lines(grid.get_hvdc_lines()[["r"]] * 0)
    settings = pypowsybl.loadflow.Parameters(hvdc_ac_emulation=False, write_slack_bus=False)
    assert pypowsybl.loadflow.run_dc(grid, settings)[0].status.name == "CONVERGED"
    loads = grid.get_loads().dropna(subset="p")
    return loads.groupby("bus_id").p0.sum().clip(lower=0).sum()


def flows(grid):
    """MW into side 1 of each branch, and into each winding, by id."""
    windings = grid.get_3_windings_transformers()[["p1", "p2", "p3"]].fillna(0)
    return {uid: [mw] for uid, mw in grid.get_branches().p1.fillna(0).items()} | {
        uid: list(row) for uid, row in windings.iterrows()
    }


def keep_solved_outputs(grid):
    """Make the schedule the balanced one, so that the flows depend on no choice of slack."""
    units = grid.get_generators().dropna(subset="p")
    grid.update_generators(id=units.index, target_p=-units.p.to_numpy())


def rate_just_above_flows(grid):
    half_of_tie = grid.get_tie_lines().boundary_line1_id
    rows = [
        {"element_id": uid, "side": side, "name": "permanent", "type": "ACTIVE_POWER", "acceptable_duration": -1}
        | {"value": abs(mw) + 0.01}
        | ({"element_id": half_of_tie[uid], "side": "NONE"} if uid in half_of_tie else {})
        for uid, each in flows(grid).items()
        for side, mw in zip(("ONE", "TWO", "THREE"), each, strict=False)
    ]
    grid.create_loading_limits(pd.DataFrame(rows).set_index("element_id"))
