"""Sheds against PyPSA's own optimiser, with a shedding generator for each load."""

import numpy as np
import pytest

import gridshed
from gridshed import InputError

pd, pypsa = pytest.importorskip("pandas"), pytest.importorskip("pypsa")
FREE = {"model": "dc", "redispatch": "full"}


def optimised_sheds(network):
    """By snapshot. It changes the network, so that only shedding costs anything."""
    for table in ("generators", "links", "storage_units", "stores"):
        network.components[table].static["marginal_cost"] = 0.0
        network.components[table].dynamic["marginal_cost"] *= 0
    loads = network.get_switchable_as_dense("Load", "p_set").T.groupby(network.loads.bus).sum().T
    loads = loads.loc[:, network.buses.carrier[loads.columns] == "AC"]
    for bus, mw in loads.items():
        network.add("Generator", f"shed {bus}", bus=bus, p_nom=1, p_max_pu=mw.clip(lower=0), marginal_cost=1)
    for frame in (frame for component in network.components for frame in component.dynamic.values()):
        frame.index = network.snapshots  # adding a series loses the name of an index with periods
    has_periods = network.snapshots.nlevels > 1
    options = {"log_to_console": False, "include_objective_constant": False, "io_api": "direct"}
    assert network.optimize(multi_investment_periods=has_periods, **options)[0] == "ok"
    return network.generators_t.p.filter(like="shed ").sum(axis=1).to_numpy()


def random_network(seed):
    """Each input that may vary in time does, but for set points and ramps. Stores have energy to spare."""
    rng, network = np.random.default_rng(seed), pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=5, freq="h"))
    if seed % 2:
        network.set_investment_periods([2030, 2040])
    network.snapshot_weightings.loc[:, :] = rng.uniform(0.5, 3, (len(network.snapshots), 1))

    def add(kind, name, is_built=False, **columns):
        """A tuple is the range of a random series."""
        for key, value in columns.items():
            if isinstance(value, tuple):
                columns[key] = pd.Series(rng.uniform(*value, len(network.snapshots)), network.snapshots)
        years = {"build_year": rng.choice([2000, 2035]), "lifetime": rng.choice([35, 80])} if is_built else {}
        network.add(kind, name, **columns, **years)

    towns, costs = list("abcdef"), {"marginal_cost": (1, 90), "marginal_cost_quadratic": (0, 0)}
    for town in [*towns, "isle"]:
        add("Bus", town, v_nom=220, v_mag_pu_set=(0.95, 1.05))
        add("Load", town, bus=town, p_set=(10, 70), q_set=(0, 9))
    for at, town in enumerate(towns):
        add("Line", f"ring {at}", bus0=town, bus1=towns[at - 1], x=rng.uniform(5, 30), s_nom=50, s_max_pu=(0.2, 1.2))
    add("Line", "chord", True, bus0="a", bus1="d", x=20, s_nom=60, s_max_pu=(0.2, 1.2))
    network.lines_t.s_max_pu.iloc[seed % 3, 1] = 0
    add("Transformer", "transformer", True, bus0="b", bus1="e", x=0.05, s_nom=70, s_max_pu=(0.2, 1.2))
    for at, town in enumerate(rng.choice(towns, 3)):
        add("Generator", f"plant {at}", at > 0, bus=town, p_nom=120, p_max_pu=(0, 1), efficiency=(0.3, 0.6), **costs)
    add("Generator", "base", bus="a", p_nom=40, q_set=(0, 9), stand_by_cost=(0, 9))
    add("Generator", "must run", bus="isle", p_nom=9, p_min_pu=(0, 1))  # its own town always needs that much
    add(
        "StorageUnit", "battery", True, bus="c", p_nom=15, p_max_pu=(0, 1), max_hours=1e3, state_of_charge_initial=9e3,
        state_of_charge_initial_per_period=True, inflow=(0, 5), standing_loss=(0, 0.01), efficiency_store=(0.8, 1),
        efficiency_dispatch=(0.8, 1), p_min_pu=0,
    )  # fmt: skip
    add("Link", "cable", True, bus0="f", bus1="isle", p_nom=50, p_min_pu=(-1, 0), p_max_pu=(0, 1), **costs)
    network.add("Bus", ["gas", "oil", "heat", "cars", "sea"], carrier=["gas", "oil", "heat", "EV", "AC"])
    for fuel in ("gas", "oil", "sea"):
        add("Generator", fuel, bus=fuel, p_nom=90, p_max_pu=(0.3, 1))
    add("Load", "boilers", bus="gas", p_set=(0, 20))
    add(
        "Link",
        "chp",
        True,
        bus0="gas",
        bus1="heat",
        bus2="e",
        p_nom=60,
        p_max_pu=(0.3, 1),
        efficiency=(0.3, 0.5),
        efficiency2=(0.3, 0.5),
    )
    add("Load", "homes", bus="heat", p_set=(5, 30))
    add("Generator", "stove", bus="heat", p_nom=30)
    add("Link", "export cable", bus0="sea", bus1="isle", p_nom=60, efficiency=(0.8, 0.95))
    add("Process", "engine", True, bus0="d", bus1="oil", p_nom=30, p_max_pu=(0.3, 1), rate0=(0.8, 1), rate1=(-3, -2))
    add("Link", "charger", bus0="isle", bus1="cars", p_nom=50, efficiency=(0.8, 0.9))
    add("Load", "cars", bus="cars", p_set=(0, 10))
    return network


@pytest.mark.parametrize("seed", [1, 2])
def test_hourly_sheds(seed):
    network = random_network(seed)
    out = ["ring 3"] * (seed > 1)
    result = gridshed.shed(network, out, hours="all", **FREE)
    network.remove("Line", out)
    wanted = optimised_sheds(network)
    assert np.count_nonzero(wanted > 1) > 2
    assert [hour.shed_mw for hour in result.hours] == pytest.approx(wanted, abs=1e-3)
    assert result.energy_mwh == pytest.approx(wanted @ network.snapshot_weightings.generators, abs=0.02)


def town_with(*elements):
    """It lacks 60 MW, and has a bus of gas and one with the default carrier."""
    network = pypsa.Network()
    network.add("Bus", ["north", "town", "gas", "yard"], v_nom=220, carrier=["AC", "AC", "gas", "AC"])
    network.add("Line", "line", bus0="north", bus1="town", x=10, s_nom=500)
    network.add("Generator", "plant", bus="north", p_nom=40, marginal_cost=20)
    network.add("Load", "town", bus="town", p_set=100)
    for number, (kind, columns) in enumerate(elements):
        network.add(kind, f"x{number}", **columns)
    return network


def well(bus, mw, **columns):
    return "Generator", {"bus": bus, "p_nom": mw} | columns


def link(start, end, efficiency, mw=200):
    return "Link", {"bus0": start, "bus1": end, "efficiency": efficiency, "p_nom": mw}


@pytest.mark.parametrize(
    ("elements", "shed_mw"),
    [
        ([("Bus", {"carrier": "coal"}), well("x0", 50), link("x0", "gas", 0.8), link("gas", "town", 0.5)], 40),
        ([well("gas", 0, p_nom_extendable=True), link("gas", "town", 0.5, 20), link("gas", "north", 0.4, 50)], 30),
        (
            [
                ("Store", {"bus": "yard", "e_nom": 90, "e_initial": 50}),
                link("yard", "town", 0.9),
                link("town", "yard", 0.9),
            ],
            15,
        ),
        ([("Store", {"bus": "town", "e_nom": 90, "e_initial": 25})], 35),
        ([well("town", 90, e_sum_max=10)], 50),
        ([well("town", 20, sign=-1, p_min_pu=0.5)], 70),
        ([well("yard", 0), ("Load", {"bus": "yard", "p_set": 7})], 67),
    ],
)
def test_limits_behind_the_grid(elements, shed_mw):
    network = town_with(*elements)
    assert [gridshed.shed(network, **FREE).shed_mw, *optimised_sheds(network)] == pytest.approx([shed_mw] * 2)


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        ([well("gas", 50), link("gas", "town", 0.5), link("gas", "north", 0.4)], "buses gas: several links share"),
        ([link("north", "gas", 0.7), link("gas", "town", 0.5)], "buses gas: several links share"),
        (
            [
                well("town", 9, carrier="oil"),
                ("GlobalConstraint", {"type": "operational_limit", "carrier_attribute": "oil"}),
            ],
            "global_constraints x1",
        ),
        ([link("north", "town", 0.9)], "links x0: its losses"),
    ],
)
def test_what_is_not_modelled_is_refused(elements, message):
    with pytest.raises(InputError, match=message):
        gridshed.load(town_with(*elements))
