import case_files
import numpy as np
import pytest
from readers_support import dc_flows

import gridshed
from gridshed import InputError

pypsa = pytest.importorskip("pypsa")


@pytest.fixture(scope="module")
def crowded():
    import pandas as pd

    network = case_files.pypsa_network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=2, freq="h"))
    network.add("Bus", "Low", v_nom=110, x=2.5, y=48.5)
    network.add("Load", "Works", bus="Low", p_set=[10, 30])
    network.add("Load", "Closed", bus="Low", p_set=500, active=False)
    network.add("Transformer", "T1", bus0="Town 35", bus1="Low", type="160 MVA 380/110 kV", tap_position=2)
    network.add(
        "Transformer", "T2", bus0="Town 40", bus1="Low", x=0.1, s_nom=80, tap_ratio=1.05, tap_side=1, phase_shift=3
    )
    network.add(
        "Line", "Typed", bus0="Town 20", bus1="Town 61", type="Al/St 240/40 4-bundle 380.0",
        length=900, num_parallel=2, s_nom=100, s_max_pu=[0.7, 0.6],
    )  # fmt: skip
    network.add("Line", "Open", bus0="Town 10", bus1="Town 61", x=5, active=False)
    network.add("StorageUnit", "Pump", bus="Town 57", p_nom=20, p_set=[5, -5])
    network.add("Link", "DC", bus0="Town 10", bus1="Low", p_set=12, p_nom=40, p_min_pu=-0.5)
    return network


@pytest.mark.parametrize("how", ["memory", "netcdf", "csv_folder"])
def test_flows_match_pypsas_own(crowded, how, tmp_path):
    solved = crowded.copy()
    solved.lpf()
    if how != "memory":
        getattr(crowded, f"export_to_{how}")(tmp_path / "case")
    for at, snapshot, load, rating in [(0, None, 285, 70), (1, "2030-01-01T01:00", 310, 60)]:
        network = gridshed.load(crowded if how == "memory" else tmp_path / "case", snapshot=snapshot)
        flows = {**solved.lines_t.p0.iloc[at], **solved.transformers_t.p0.iloc[at]}
        wanted = np.nan_to_num([flows.get(name, 0) for name in network.branches.name])
        assert dc_flows(network) == pytest.approx(wanted, abs=1e-6)
        assert (network.load_mw, network.branches.rate_a_mw[8]) == (load, rating)
        assert any("--snapshot" in warning for warning in network.warnings) == (snapshot is None)
    assert (network.links.min_mw[0], network.links.max_mw[0], network.buses.y[-1]) == (-20, 40, 48.5)
    assert crowded.lines.x["Typed"] == 0


def test_an_unknown_snapshot_lists_the_choices(crowded):
    with pytest.raises(InputError, match="2030-01-01 01:00:00"):
        gridshed.load(crowded, snapshot="2031")


def test_other_carriers_and_shedding_generators_hide_no_shed():
    network = case_files.pypsa_network()
    network.add("Bus", "Gas", carrier="gas")
    network.add("Load", "Boilers", bus="Gas", p_set=900)
    network.add("Link", "Turbine", bus0="Gas", bus1="Town 61", p_nom=20, efficiency=0.5)
    network.add("Generator", "Unserved", bus="Town 35", p_nom=1e6, carrier="load")
    result = gridshed.info(network)
    assert (result.load_mw, result.capacity_mw) == (275, 380)
    assert all(name in " ".join(result.warnings) for name in ("Gas", "Turbine", "Unserved"))


def test_a_folder_saved_with_semicolons_is_refused(crowded, tmp_path):
    crowded.export_to_csv_folder(tmp_path)
    series = tmp_path / "loads-p_set.csv"
    series.write_text(series.read_text().replace(",", ";"))
    with pytest.raises(InputError, match=r"loads-p_set\.csv is not comma-separated"):
        gridshed.load(tmp_path)


def test_a_folders_headings_are_mended_or_refused(tmp_path):
    def load(lines="S Nom,name,bus0,bus1,x|80,line,a,b,10", series="snapshot, Town|now,60"):
        files = {"buses": "name,v_nom|a,220|b,220", "loads": "name,bus|town,b", "snapshots": "snapshot|now"}
        for name, text in (files | {"lines": lines, "loads-p_set": series}).items():
            (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"))
        return gridshed.load(tmp_path)

    grid = load()
    assert (grid.branches.name, grid.branches.rate_a_mw[0], grid.load_mw) == (("line",), 80, 60)
    with pytest.raises(InputError, match="row 2: s_nom is n/a"):
        load(lines="name,bus0,bus1,x,s_nom|line,a,b,10,n/a")
    with pytest.raises(InputError, match="no element is called twon"):
        load(series="snapshot,twon|now,60")


@pytest.mark.parametrize("trick", ["link", "storage", "pickles", "size"])
def test_hdf5_reaches_no_other_file(trick, tmp_path):
    h5py = pytest.importorskip("h5py")
    other = case_files.saved(tmp_path, "12345678", "other")
    with h5py.File(tmp_path / "case.nc", "w") as file:
        if trick == "link":
            file["buses_i"] = h5py.ExternalLink(str(other), "/")
        elif trick == "storage":
            file.create_dataset("buses_i", (8,), "u1", external=[(str(other), 0, 8)])
        elif trick == "size":
            file.create_dataset("buses_i", (10**10,), "f8", chunks=(1000,))
        else:
            file.attrs["PYTABLES_FORMAT_VERSION"] = "2.1"
    with pytest.raises(InputError, match={"pickles": "can run code", "size": "limit"}.get(trick, "another file")):
        gridshed.load(tmp_path / "case.nc")


def two_towns(**line):
    network = pypsa.Network()
    network.add("Bus", ["a", "b"], v_nom=line.pop("v_nom", 220))
    network.add("Load", "town", bus="b", p_set=60)
    network.add("Generator", "plant", bus="a", p_nom=100, marginal_cost=40)
    network.add("Line", "line", bus0="a", bus1="b", **{"x": 10, "s_nom": 100} | line)
    return network


@pytest.mark.parametrize(
    ("name", "columns", "worst_mw", "guessed"),
    [
        ("G", {"carrier": "Load_Shedding"}, 60, False),
        ("b LoadShedding", {}, 60, True),
        ("VOLL_b", {}, 60, True),
        ("G", {"marginal_cost": 9000}, 60, True),
        ("G", {"marginal_cost": 9, "sign": 1e-3, "p_nom": 1e9}, 60, True),
        ("G", {"carrier": "ENS"}, 60, False),
        ("Ens", {"marginal_cost": 90}, 0, False),
        ("deficit b", {"marginal_cost": 3000, "p_nom": 20}, 60, True),
        ("Watershed", {"marginal_cost": 400}, 0, False),
        ("G", {"marginal_cost": 9000, "p_nom": 20}, 40, False),
    ],
)
def test_stand_ins_for_shedding_are_no_supply(name, columns, worst_mw, guessed):
    network = two_towns()
    network.add("Generator", name, bus="b", **{"p_nom": 500} | columns)
    result = gridshed.shed(network, [1], model="dc")
    assert (result.shed_mw, "guessed" in " ".join(result.warnings)) == (worst_mw, guessed)


def test_shedding_at_several_prices_is_no_supply():
    network = two_towns()
    network.add("Generator", ["x", "y", "z"], bus=["a", "b", "b"], p_nom=1e4, marginal_cost=[2e3, 3e3, 9e4])
    assert gridshed.shed(network, [1], model="dc").shed_mw == 60


def test_a_first_generator_with_no_wind_is_no_slack_without_limit():
    network = two_towns()
    network.generators["p_max_pu"] = 0.0
    assert gridshed.shed(network, model="dc").shed_mw == 60


def test_ports_that_draw_are_load_and_ports_fed_by_electricity_need_it():
    network = two_towns()
    network.add("Bus", ["water", "hydrogen"], carrier=["water", "H2"])
    network.add("Link", "electrolyser", bus0="water", bus1="hydrogen", bus2="b", efficiency2=-2, p_nom=9, p_set=5)
    network.add("Link", "tap", bus0="a", bus1="hydrogen", bus2="b", efficiency2=0.25, p_nom=20, p_set=20)
    assert gridshed.load(network).load_mw == 60 + 10 + 15
    assert [gridshed.shed(network, out, model="dc").shed_mw for out in ([], [1], ["G1"])] == [0, 65, 85]


def test_meaningless_angles_cap_no_flow_but_per_unit_data_keeps_its_own():
    network = two_towns(v_nom=1, x=0.02)
    assert gridshed.shed(network).shed_mw == 0
    network.buses["v_mag_pu_max"] = 1.1
    assert gridshed.shed(network).shed_mw == pytest.approx(10, abs=1e-3)


def test_no_circuits_are_no_line_unless_pypsa_uses_it():
    lines = [{"s_nom": 0}, {"type": "Al/St 240/40 2-bundle 220.0", "length": 9}, {}]
    assert [gridshed.load(two_towns(num_parallel=0, **line)).live_branches[0] for line in lines] == [False, False, True]
