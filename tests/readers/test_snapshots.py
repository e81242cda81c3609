"""All of a PyPSA network's snapshots at once, against each one read alone and against PyPSA itself."""

import numpy as np
import pytest
from library_grids import random_pypsa

import gridshed
from gridshed.errors import InputError
from gridshed.scope.hourly import read_hours

pd, pypsa = pytest.importorskip("pandas"), pytest.importorskip("pypsa")
TIMES = pd.date_range("2030-01-01", periods=4, freq="h")


def assert_equals_each_snapshot(case):
    grid = gridshed.load(case)
    hours = read_hours("all", grid, case)
    for hour, label in enumerate(hours.labels):
        alone = gridshed.load(case, snapshot=label)
        most, output = grid.generators.max_mw.copy(), grid.generators.output_mw.copy()
        most[hours.capped_units], output[hours.scheduled_units] = hours.max_mw[hour], hours.output_mw[hour]
        assert hours.load_mw(hour) == pytest.approx(alone.buses.load_mw)
        assert most * grid.live_generators == pytest.approx(alone.generators.max_mw * alone.live_generators)
        assert output * grid.live_generators == pytest.approx(alone.generators.output_mw * alone.live_generators)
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
    draws, links = assert_equals_each_snapshot(network).warnings
    assert draws.endswith("Flexible.") and "links cannot vary" in links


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
    network.add("Generator", "old", bus="b", p_nom=40, build_year=2000, lifetime=35)
    assert not assert_equals_each_snapshot(network).warnings
    network.add("Generator", "new", bus="b", p_nom=40, build_year=2040)
    (warning,) = read_hours("all", gridshed.load(network), network).warnings
    assert "units in service" in warning and warning.endswith("new.")


def test_what_hours_cannot_hold_is_named():
    network = two_towns()
    network.snapshot_weightings.loc[:, :] = 3.0
    network.lines_t.s_max_pu = pd.DataFrame({"bc": [1, 1, 0.7, 1]}, TIMES)
    ratings, weightings = read_hours("all", gridshed.load(network), network).warnings
    assert "s_max_pu" in ratings and ratings.endswith("bc.") and "weightings such as 3" in weightings


def test_all_needs_the_pypsa_network():
    with pytest.raises(InputError, match="is not one"):
        read_hours("all", gridshed.load("case14"), "case14")
    grid = gridshed.load(two_towns())
    with pytest.raises(InputError, match="needs the PyPSA network itself"):
        read_hours("all", grid, grid)
