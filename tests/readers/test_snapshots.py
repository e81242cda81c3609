"""All of a PyPSA network's snapshots at once, against each one read alone and against PyPSA itself."""

import numpy as np
import pytest
from library_grids import random_pypsa

import gridshed
from gridshed.errors import InputError
from gridshed.grid.network import EquipmentRows
from gridshed.scope.hourly import read_hours

pd, pypsa = pytest.importorskip("pandas"), pytest.importorskip("pypsa")
TIMES = pd.date_range("2030-01-01", periods=4, freq="h")


def assert_equals_each_snapshot(case):
    grid = gridshed.load(case)
    hours = read_hours("all", grid, case)
    for hour, label in enumerate(hours.labels):
        alone, absent = gridshed.load(case, snapshot=label), hours.absent[hours.family[hour]]
        assert hours.load_mw(hour) == pytest.approx(alone.buses.load_mw)
        for table, kind, column, rows, values in [
            ("generators", "units", "max_mw", hours.capped_units, hours.max_mw),
            ("generators", "units", "output_mw", hours.scheduled_units, hours.output_mw),
            ("branches", "lines", "rate_a_mw", hours.rated_lines, hours.rating_mw),
            ("links", "links", "min_mw", hours.varying_links, hours.link_min_mw),
            ("links", "links", "max_mw", hours.varying_links, hours.link_max_mw),
            ("links", "links", "schedule_mw", hours.varying_links, hours.link_schedule_mw),
        ]:
            live, found = getattr(grid, f"live_{table}").copy(), getattr(getattr(grid, table), column).copy()
            live[list(getattr(hours.added, kind))], live[list(getattr(absent, kind))] = True, False
            found[rows] = values[hour]
            assert live.tolist() == getattr(alone, f"live_{table}").tolist()
            assert found[live] == pytest.approx(getattr(getattr(alone, table), column)[live])
    return hours


def two_towns():
    network, shape = pypsa.Network(), pd.Series([1, 0.7, 1.3, 0.9], TIMES)
    network.set_snapshots(TIMES)
    network.add("Bus", ["a", "b", "c"], v_nom=220)
    network.add("Line", ["ab", "bc"], bus0=["a", "b"], bus1=["b", "c"], x=10, s_nom=200)
    network.add("Load", "b", bus="b", p_set=31 * shape)
    network.add("Load", "c", bus="c", p_set=47 * shape)
    network.add("Generator", "gas", bus="a", p_nom=150, marginal_cost=50)
    network.add("Generator", "wind", bus="c", p_nom=60, p_max_pu=pd.Series([0, 0.5, 1, 0.2], TIMES))
    return network


@pytest.mark.parametrize("seed", range(3))
def test_every_kind_of_injection(seed):
    rng, network = np.random.default_rng(seed), random_pypsa(seed)
    network.set_snapshots(TIMES)
    network.add("StorageUnit", "Battery", bus="a1", p_nom=20)
    network.add("Store", "Tank", bus="b1")
    network.add("Generator", ["Flexible", "Shedding"], bus="a4", sign=[-1, 1], p_nom=10)
    network.add("Link", "Boiler", bus0="a2", bus1="heat", p_nom=30)
    varied = [("loads", "p_set", 0, 40), ("generators", "p_set", 0, 50), ("generators", "p_max_pu", 0, 1)]
    varied += [("storage_units", "p_set", -20, 20), ("stores", "p_set", -5, 5), ("links", "p_set", 1, 30)]
    for table, attribute, least, most in [*varied, ("links", "efficiency", 0.3, 0.6)]:
        names = getattr(network, table).index
        values = rng.uniform(least, most, (len(TIMES), len(names)))
        getattr(network, f"{table}_t")[attribute] = pd.DataFrame(values, TIMES, names)
    hours = assert_equals_each_snapshot(network)
    assert len(hours.varying_links) == 3 and not hours.warnings


def test_a_solved_network_from_its_file(tmp_path):
    network = two_towns()
    network.optimize()
    network.export_to_netcdf(tmp_path / "towns.nc")
    hours = assert_equals_each_snapshot(tmp_path / "towns.nc")
    assert hours.labels == tuple(map(str, TIMES)) and hours.series.shape == (4, 2) and not hours.warnings
    assert hours.output_mw == pytest.approx(network.generators_t.p.to_numpy())
    assert hours.load_mw(2)[1:] == pytest.approx(network.loads_t.p.iloc[2].to_numpy())
    assert hours.capped_units.tolist() == [1] and hours.max_mw.ravel().tolist() == [0, 30, 60, 12]


def test_investment_periods():
    network = two_towns()
    network.set_investment_periods([2030, 2040])
    network.investment_period_weightings["years"] = [10, 5]
    network.snapshot_weightings.loc[:, :] = 3.0
    network.add("Generator", ["old", "new"], bus="b", p_nom=40, build_year=[2000, 2040], lifetime=35)
    network.add("Line", ["ac", "ca"], bus0="a", bus1="c", x=10, s_nom=9, build_year=[2000, 2040], lifetime=35)
    network.add("Link", "cable", bus0="a", bus1="c", p_nom=5, build_year=2035)
    hours = assert_equals_each_snapshot(network)
    assert hours.added == EquipmentRows(lines=(3,), units=(3,), links=(0,)) and len(hours.absent) == 2
    assert hours.duration_h.tolist() == [30] * 4 + [15] * 4


def test_a_link_that_is_idle_at_first_still_has_its_losses_later():
    network = two_towns()
    network.add("Link", "cable", bus0="a", bus1="c", p_nom=50, efficiency=0.9, p_set=pd.Series([0, 10, 20, 0], TIMES))
    assert assert_equals_each_snapshot(network).output_mw[:, -1] == pytest.approx([0, -1, -2, 0])


def test_a_table_adds_to_the_snapshots():
    network = two_towns()
    grid, times = gridshed.load(network), TIMES[::-1]
    hours = read_hours(["all", pd.DataFrame({"gas max_mw": [4, 3, 2, 1]}, times)], grid, network)
    assert hours.max_mw.tolist() == [[1, 0], [2, 30], [3, 60], [4, 12]]
    for heading, message in [("wind max_mw", "mean the same"), ("factor", "both give the load")]:
        with pytest.raises(InputError, match=message):
            read_hours(["all", pd.DataFrame({heading: 1}, times)], grid, network)


@pytest.mark.parametrize(
    ("kind", "columns", "message"),
    [
        ("Generator", {"ramp_limit_up": pd.Series([1, 1, 0.2, 1], TIMES)}, "generators x: its ramp_limit_up"),
        ("Generator", {"e_sum_max": 39}, "its e_sum_max"),
        ("Generator", {"committable": True, "min_down_time": 2}, "its min_down_time"),
        ("Generator", {"p_min_pu": pd.Series([0, -1, 0, 0], TIMES)}, "the most that x may draw varies"),
        ("Generator", {"p_max_pu": pd.Series([1, np.nan, 1, 1], TIMES)}, "x max_mw: it is nan at 2030-01-01 01:00"),
        ("Load", {"p_set": pd.Series([1, np.nan, 1, 1], TIMES)}, "the load at b: it is nan"),
        ("Link", {"delay": 1}, "links x: its delay"),
        (
            "GlobalConstraint",
            {"type": "operational_limit", "carrier_attribute": "gas", "constant": 599},
            "constraints x",
        ),
    ],
)
def test_what_hours_cannot_hold_is_refused(kind, columns, message):
    network = two_towns()
    network.generators.loc["gas", "carrier"] = "gas"
    place = {
        "Generator": {"bus": "b", "p_nom": 10},
        "Load": {"bus": "b"},
        "Link": {"bus0": "a", "bus1": "b", "p_nom": 9},
    }
    network.add(kind, "x", **place.get(kind, {}), **columns)
    with pytest.raises(InputError, match=message):
        read_hours("all", gridshed.load(network), network)


def test_limits_that_cannot_bind_are_no_fault():
    network = two_towns()
    network.add("Generator", "x", bus="b", carrier="oil", p_nom=10, ramp_limit_up=1, e_sum_max=40)
    network.add("GlobalConstraint", "oil", type="operational_limit", carrier_attribute="oil", sense="<=", constant=40)
    assert not assert_equals_each_snapshot(network).warnings


def test_all_needs_the_case_itself():
    with pytest.raises(InputError, match="is not one"):
        read_hours("all", gridshed.load("case14"), "case14")
    grid = gridshed.load(two_towns())
    with pytest.raises(InputError, match="needs the case itself"):
        read_hours("all", grid, grid)
