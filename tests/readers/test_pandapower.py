import copy
import json

import case_files
import numpy as np
import pytest
from readers_support import dc_flows

import gridshed

pp = pytest.importorskip("pandapower")


@pytest.fixture(scope="module")
def crowded():
    """Every kind of element that carries active power."""
    net = case_files.pandapower_net()
    mid, low, far, twin, dead = (pp.create_bus(net, kv) for kv in (110, 10, 110, 110, 110))
    pp.create_transformer(net, 35, mid, "160 MVA 380/110 kV", tap_pos=3, parallel=2, df=0.9, name="Main")
    pp.create_transformer_from_parameters(
        net, 40, far, 100, 400, 115, 0.3, 12, 50, 0.1, shift_degree=2,
        tap_side="lv", tap_neutral=0, tap_pos=-2, tap_step_percent=1.5, tap_changer_type="Ratio",
    )  # fmt: skip
    for _ in range(2):
        pp.create_transformer3w_from_parameters(
            net, 57, far, low, 380, 112, 10.5, 60, 50, 20, 10, 11, 12, 0.3, 0.3, 0.3, 0, 0, shift_mv_degree=1,
            tap_side="mv", tap_neutral=0, tap_pos=2, tap_step_percent=1, tap_changer_type="Ratio",
        )  # fmt: skip
    pp.create_switch(net, low, 1, "t3", closed=False)
    pp.create_line(net, mid, twin, 20, "149-AL1/24-ST1A 110.0", parallel=2, max_loading_percent=50, name="Double")
    pp.create_line(net, mid, dead, 20, "149-AL1/24-ST1A 110.0", in_service=False)
    net.bus.loc[dead, "in_service"] = False
    pp.create_switch(net, far, twin, "b")
    pp.create_switch(net, 20, 61, "b", closed=False)
    pp.create_switch(net, 40, 4, "l", closed=False)
    pp.create_impedance(net, 20, 35, 0.01, 0.3, 100)
    pp.create_switch(net, 20, 57, "b", z_ohm=500)
    pp.create_load(net, dead, 99)
    pp.create_load(net, mid, 99, in_service=False)
    pp.create_sgen(net, low, 8, scaling=0.5)
    pp.create_storage(net, twin, 3, 10)
    pp.create_storage(net, mid, -2, 10, min_p_mw=-6)
    pp.create_motor(net, low, 4, 0.9, efficiency_percent=80, loading_percent=50)
    pp.create_ward(net, far, 5, 0, 1, 0)
    pp.create_dcline(net, 10, 61, 15, 0, 0, 1, 1, max_p_mw=25)
    return net


@pytest.mark.parametrize("as_json", [False, True])
def test_flows_match_pandapowers_own(crowded, as_json, tmp_path):
    before = pp.to_json(crowded)
    network = gridshed.load(case_files.saved(tmp_path, before) if as_json else crowded)
    assert pp.to_json(crowded) == before
    net = copy.deepcopy(crowded)
    pp.rundcpp(net)
    windings = net.res_trafo3w[["p_hv_mw", "p_mv_mw", "p_lv_mw"]].to_numpy().ravel()
    wanted = np.concatenate([net.res_line.p_from_mw, net.res_trafo.p_hv_mw, windings, net.res_impedance.p_from_mw])
    assert dc_flows(network)[:-1] == pytest.approx(np.nan_to_num(wanted), abs=1e-6)
    assert network.load_mw == pytest.approx(275 + 3 + 2.5 + 6)
    ratings = dict(zip(network.branches.name, network.branches.rate_a_mw, strict=True))
    assert (ratings["Main"], ratings["Double"]) == pytest.approx((288, 3**0.5 * 110 * 0.47))
    assert network.generators.max_mw[-1] == 6


def test_results_carry_the_nets_names():
    result = gridshed.shed(case_files.pandapower_net(), "L35-61-1", model="dc")
    assert result.lines == (7,)
    assert "Town 61" in json.dumps(result.to_dict())


def test_json_imports_and_opens_nothing_that_it_names(crowded, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\nclass Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    document = json.loads(pp.to_json(crowded))
    content, planted = document["_object"], {"_module": "planted", "_class": "Thing", "_object": "{}"}
    table = json.loads(content["bus"]["_object"])
    table["data"][0][0] = content["extra"] = planted
    content["bus"]["_object"] = json.dumps(table)
    assert gridshed.load(case_files.saved(tmp_path, json.dumps(document))).buses.name[0] == ""
    assert not (tmp_path / "ran").exists()
    content["bus"]["_object"] = str(case_files.saved(tmp_path, json.dumps(table), "other.json"))
    with pytest.raises(gridshed.InputError, match="not valid JSON"):
        gridshed.load(case_files.saved(tmp_path, json.dumps(document)))


def test_what_is_not_modelled_is_named(tmp_path):
    net = case_files.pandapower_net()
    pp.control.ConstControl(net, "load", "p_mw", [0])
    assert "controller 0" in " ".join(gridshed.load(case_files.saved(tmp_path, pp.to_json(net))).warnings)
    pp.create_tcsc(net, 10, 61, 1, -10, 5, 140)
    pp.create_source_dc(net, pp.create_bus_dc(net, 100))
    with pytest.raises(gridshed.InputError, match=r"(?s)source_dc 0: .* not modelled.*tcsc 0: holding a flow"):
        gridshed.load(net)


def triangle():
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 110)
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 2, 30)
    for end in (1, 2):
        pp.create_line_from_parameters(net, 0, end, 10, 0, 0.3, 0, 1)
    return net


def test_facts_devices_are_pandapowers():
    net = triangle()
    pp.create_tcsc(net, 1, 2, 1, -10, 5, 100, controllable=False)
    pp.create_svc(net, 1, 1, -10, 1, 144, controllable=False)
    pp.create_ssc(net, 2, 0, 5)
    pp.runpp(net, numba=False)
    grid = gridshed.load(net)
    assert grid.branches.reactance_pu[2] * 110**2 / grid.base_mva == pytest.approx(net.res_tcsc.x_ohm[0])
    assert grid.buses.shunt_mvar[1] == pytest.approx(-net.res_svc.q_mvar[0] / net.res_svc.vm_pu[0] ** 2)
    assert (grid.generators.max_mw[1], grid.generators.max_mvar[1]) == (0, np.inf)


@pytest.mark.parametrize("dc_load_mw", [0, 3])
def test_a_dc_grid_carries_what_pandapowers_does(dc_load_mw):
    net = triangle()
    start, end = (pp.create_bus_dc(net, 100) for _ in range(2))
    pp.create_line_dc_from_parameters(net, start, end, 10, 0.1, 0.2)
    for bus, node, mode, value in ((1, start, "vm_pu", 1), (2, end, "p_mw", 10)):
        pp.create_vsc(net, bus, node, 0.1, 5, 0.15, control_mode_dc=mode, control_value_dc=value)
    pp.create_load_dc(net, end, dc_load_mw)
    grid = gridshed.load(net)
    pp.rundcpp(net)
    assert dc_flows(grid)[:2] == pytest.approx(net.res_line.p_from_mw)
    assert gridshed.shed(net, 2, model="dc").shed_mw == 20


def test_a_link_delivers_its_limit_less_its_losses():
    net = triangle()
    pp.create_dcline(net, 0, 2, 10, 10, 1, 1, 1, max_p_mw=20)
    assert gridshed.shed(net, 2, model="dc", redispatch="full").shed_mw == 30 - 17


def test_a_line_with_no_limit_for_outages_keeps_its_usual_one():
    net = triangle()
    assert not gridshed.load(net).branches.rate_b_mw.any()
    net.line["max_loading_nminus1_percent"] = [120, np.nan]
    lines = gridshed.load(net).branches
    assert lines.rate_b_mw / lines.rate_a_mw == pytest.approx([1.2, 1])


def test_a_shunts_step_table():
    import pandas as pd

    net = triangle()
    pp.create_shunt(net, 1, 1, step=2, max_step=2, step_dependency_table=True, id_characteristic_table=0)
    net["shunt_characteristic_table"] = pd.DataFrame(
        {"id_characteristic": 0, "step": [1, 2], "q_mvar": [4, 7], "p_mw": 0}
    )
    assert gridshed.load(net).buses.shunt_mvar[1] == -7


@pytest.mark.parametrize("value", [None, "n/a"])
def test_a_bad_frequency_in_json_is_named(tmp_path, value):
    document = json.loads(pp.to_json(triangle()))
    document["_object"]["f_hz"] = value
    with pytest.raises(gridshed.InputError, match="f_hz is"):
        gridshed.load(case_files.saved(tmp_path, json.dumps(document)))


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [("line", "in_service", None), ("line", "to_bus", 1.5), ("line", "max_i_ka", "NA"), ("load", "p_mw", None)],
)
def test_a_bad_cell_in_json_is_named(tmp_path, table, column, cell):
    document = json.loads(pp.to_json(triangle()))
    content = json.loads(document["_object"][table]["_object"])
    content["data"][0][content["columns"].index(column)] = cell
    document["_object"][table]["_object"] = json.dumps(content)
    with pytest.raises(gridshed.InputError, match=f"{table}(, index)? 0: "):
        gridshed.load(case_files.saved(tmp_path, json.dumps(document)))


@pytest.mark.parametrize(
    ("table", "columns", "shed_mw"),
    [
        ("gen", {}, 0),
        ("gen", {"controllable": False}, 50),
        ("gen", {"name": "load shedding"}, 60),
        ("sgen", {}, 50),
        ("sgen", {"controllable": True}, 0),
    ],
)
def test_only_real_controllable_units_rise(table, columns, shed_mw):
    net = pp.create_empty_network()
    grid, town = pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, grid)
    pp.create_load(net, town, 60)
    for circuits in (1, 0):
        pp.create_line(net, grid, town, 9, "149-AL1/24-ST1A 110.0", parallel=circuits)
    getattr(pp, f"create_{table}")(net, town, 10, max_p_mw=80, **columns)
    assert gridshed.shed(net, [1], model="dc", redispatch="full").shed_mw == shed_mw
