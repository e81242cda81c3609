"""`--hours all` on invented cases that are laid out as RTS-GMLC and SimBench lay out theirs."""

from copy import deepcopy

import numpy as np
import pytest

import gridshed
from gridshed import InputError
from gridshed.scope.hourly import read_hours

POINTERS, DAY = "SourceData/timeseries_pointers.csv", "Year,Month,Day,Period"
FILES = {
    "SourceData/bus.csv": "Bus ID,Bus Type,MW Load,Area|11,Ref,0,1|12,PQ,30,1|13,PQ,10,1|21,PQ,50,2",
    "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating|A,11,12,0.1,500|B,12,13,0.1,500|C,13,21,0.1,500",
    "SourceData/gen.csv": "GEN UID,Bus ID,MW Inj,PMax MW|11_CT,11,90,100|21_DAM,21,0,40|21_CSP,21,0,10",
    "SourceData/storage.csv": "GEN UID,Storage|21_DAM,LAKE|21_CSP,TANK",
    POINTERS: "Simulation,Category,Object,Parameter,Scaling Factor,Data File"
    "|DAY_AHEAD,Generator,21_DAM,PMax MW,42,../series/HYDRO/dam.csv"
    "|DAY_AHEAD,Generator,21_DAM,PMin MW,42,../series/HYDRO/dam.csv"
    "|DAY_AHEAD,Generator,TANK,Natural_Inflow,10,../series/sun.csv"
    "|DAY_AHEAD,Reserve,Spin,Requirement,1,../series/absent.csv"
    "|REAL_TIME,Area,1,MW Load,40,../series/absent.csv"
    "|DAY_AHEAD,Area,1,MW Load,40,../series/load.csv|DAY_AHEAD,Area,2,MW Load,50,../series/load.csv",
    "series/Hydro/dam.csv": f"{DAY},21_DAM|2030,1,1,2,21|2030,1,1,1,4.2",
    "series/load.csv": f"{DAY},2,1|2030,1,1,1,25,20|2030,1,1,2,70,80",
}


@pytest.fixture
def source_data(tmp_path):
    def saved(*changes):
        for name, text in FILES.items():
            path = tmp_path / "case" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            for old, new in changes:
                text = text.replace(old, new)
            path.write_text(text.replace("|", "\n"))
        (tmp_path / "load.csv").write_text(FILES["series/load.csv"].replace("|", "\n"))
        return tmp_path / "case" / "SourceData"

    return saved


@pytest.mark.parametrize("changes", [[], [(",2,21|", ",2,0.5|"), (",4.2", ",0.1")]])
def test_day_ahead_series_in_mw_or_as_shares(source_data, changes):
    case = source_data(*changes)
    hours = read_hours("all", gridshed.load(case), case)
    assert hours.labels == ("2030-01-01 period 2", "2030-01-01 period 1")
    assert [hours.load_mw(hour).tolist() for hour in (0, 1)] == [[0, 60, 20, 70], [0, 15, 5, 25]]
    assert hours.capped_units.tolist() == [1] and hours.max_mw.ravel() == pytest.approx([21, 4.2])
    assert "no energy limit" in hours.warnings[-1] and hours.warnings[-1].endswith(": 21_CSP.")
    assert gridshed.shed(case, hours="all", model="dc", redispatch="full").energy_mwh == pytest.approx(150 - 131)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("../series/load.csv", "../../load.csv", "no such file under"),
        ("Generator,21_DAM,PMin MW", "Branch,A,Cont Rating", "row 3: only an Area's MW Load"),
        ("PMin MW", "PMax MW", "row 3: row 2 gives the same series"),
        ("Area,2,", "Area,3,", "no bus is in area 3"),
        ("Period,21_DAM", "Period,DAM", "has no column 21_DAM"),
        ("|2030,1,1,1,4.2", "", "lacks the hours 2030-01-01 period 1"),
    ],
)
def test_faulty_pointers(source_data, old, new, message):
    case = source_data((old, new))
    with pytest.raises(InputError, match=message):
        read_hours("all", gridshed.load(case), case)


@pytest.fixture(scope="module")
def simbench_net():
    pp, pd = pytest.importorskip("pandapower"), pytest.importorskip("pandas")
    net = pp.create_empty_network()
    start, end, beside = pp.create_buses(net, 3, 20)
    pp.create_ext_grid(net, start)
    pp.create_line(net, start, end, 1, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_switch(net, end, beside, "b")
    pp.create_load(net, end, 4, scaling=0.5, profile="H0")
    pp.create_load(net, beside, 3, profile="G1")
    pp.create_load(net, end, 1)
    pp.create_load(net, end, 99, profile="G1", in_service=False)
    pp.create_sgen(net, end, 2, profile="PV1")
    pp.create_sgen(net, end, 1, profile="PV1", controllable=True, max_p_mw=1)
    pp.create_storage(net, beside, -1, 5, profile="home")
    times = {"time": ["30.10.2016 02:30", "30.10.2016 02:45", "30.10.2016 02:45", "30.10.2016 03:00"]}
    net["profiles"] = {
        "load": pd.DataFrame(times | {"H0_pload": [1, 0.5, 0.5, 2], "G1_pload": [0, 1, 2, 1], "G1_qload": 9}),
        "powerplants": pd.DataFrame(times),
        "renewables": pd.DataFrame(times | {"PV1": [0, 0.5, 1, 0]}),
        "storage": pd.DataFrame(times | {"home": [1, 0, 0, -0.5]}),
    }
    return net


@pytest.mark.parametrize("is_saved", [False, True])
def test_simbench_profiles(simbench_net, is_saved, tmp_path):
    case = tmp_path / "net.json" if is_saved else simbench_net
    if is_saved:
        pytest.importorskip("pandapower").to_json(simbench_net, str(case))
    result = gridshed.shed(case, [1], hours="all", model="dc", redispatch="full")
    load, supply = np.array([3, 5, 8, 8.5]), np.array([1, 1.5, 3, 0])
    assert [hour.load_mw for hour in result.hours] == pytest.approx(load)
    assert [hour.shed_mw for hour in result.hours] == pytest.approx(load - supply)
    assert result.energy_mwh == pytest.approx((load - supply).sum() / 4)


def test_a_missing_profile_is_refused(simbench_net):
    net = deepcopy(simbench_net)
    net.load.loc[1, "profile"] = "G9"
    with pytest.raises(InputError, match="load 1: the profile G9_pload is missing"):
        read_hours("all", gridshed.load(net), net)
