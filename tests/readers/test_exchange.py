import bz2
import lzma

import case_files
import numpy as np
import pytest
from case_files import OHMS, saved, terminal, xiidm
from readers_support import dc_flows

import gridshed
from gridshed import InputError


def three_winding(connected):
    legs = " ".join(
        f'r{end}="0" g{end}="0" b{end}="0" x{end}="{end * OHMS / 10}" ratedU{end}="380" {terminal(end, bus, live)}'
        for end, bus, live in zip((1, 2, 3), (10, 40, 61), connected, strict=True)
    )
    return (
        f'<i:threeWindingsTransformer id="T3" ratedU0="380" {legs} selectedOperationalLimitsGroupId2="g">'
        '<i:operationalLimitsGroup2 id="g"><i:apparentPowerLimits permanentLimit="44"/></i:operationalLimitsGroup2>'
        "</i:threeWindingsTransformer>"
    )


@pytest.mark.parametrize("connected", [(True, True, True), (True, False, True), (False, False, False)])
def test_xiidm_windings(tmp_path, connected):
    lines = gridshed.load(saved(tmp_path, xiidm(in_station=three_winding(connected)))).branches
    assert tuple(lines.in_service[8:]) == connected
    assert lines.reactance_pu[8:] == pytest.approx([0.1, 0.2, 0.3])
    assert (lines.rate_a_mw[8:].tolist(), lines.name[-1], set(lines.device[8:])) == ([0, 44, 0], "T3", {1})


def test_xiidm_current_limits_become_ratings(tmp_path):
    lines = gridshed.load(saved(tmp_path, xiidm())).branches
    assert (lines.rate_a_mw[0], lines.rate_b_mw[0], lines.name[0]) == (
        pytest.approx(120),
        pytest.approx(144),
        "L10-20-1",
    )


@pytest.mark.parametrize(("target", "load", "output"), [(7, 275, 7), (-7, 282, 0)])
def test_xiidm_batteries_and_disconnected_loads(tmp_path, target, load, output):
    more = (
        f'<i:battery id="Bat" targetP="{target}" targetQ="0" minP="-8" maxP="9" bus="B61" connectableBus="B61">'
        '<i:minMaxReactiveLimits minQ="-1" maxQ="1"/></i:battery>'
        '<i:load id="Off" loadType="UNDEFINED" p0="500" q0="0" connectableBus="B61"/>'
    )
    network = gridshed.load(saved(tmp_path, xiidm(in_level=more)))
    assert (network.load_mw, network.generators.output_mw[-1], network.generators.max_mw[-1]) == (load, output, 9)


@pytest.mark.parametrize(("mode", "into_61"), [("RECTIFIER_SIDE_2_INVERTER", -12), ("INVERTER_SIDE_2_RECTIFIER", 12)])
def test_xiidm_hvdc_direction(tmp_path, mode, into_61):
    station = '<i:lccConverterStation id="C{0}" lossFactor="0" powerFactor="0.9" bus="B{0}" connectableBus="B{0}"/>'
    link = (
        f'<i:hvdcLine id="DC" r="0" nominalV="400" convertersMode="SIDE_1_{mode}" activePowerSetpoint="12" maxP="20" '
        'converterStation1="C61" converterStation2="C10"/>'
    )
    text = xiidm(station.format(61), after=link).replace('<i:load id="D10"', station.format(10) + '<i:load id="D10"')
    network = gridshed.load(saved(tmp_path, text))
    links = network.links
    at_61 = network.buses.name[network.bus_rows(links.to_bus)[0]] == "B61"
    assert (links.schedule_mw[0] * (1 if at_61 else -1), links.max_mw[0]) == (into_61, 20)


@pytest.mark.parametrize(("status", "load", "note"), [(2, 280, "are merged"), (7, 275, "left out: FBUS1012 (5.0 MW)")])
def test_a_ucte_coupler_joins_buses_and_is_no_line(tmp_path, status, load, note):
    node = "FBUS1012              0 0           5.00    0.00    0.00    0.00"
    text = case_files.ucte([node], [f"FBUS1011 FBUS1012 1 {status} 0.0000 0.0000 0.000000   1000"])
    result = gridshed.info(path := saved(tmp_path, text))
    assert (result.buses, result.lines, result.load_mw) == (6, 8, load)
    assert note in " ".join(result.warnings)
    assert gridshed.shed(path, [], model="dc", redispatch="full").shed_mw == pytest.approx(0)


def test_what_a_ucte_x_node_draws_is_an_export(tmp_path):
    node = "XBORDE11              0 0           5.00    0.00    0.00    0.00"
    text = case_files.ucte(["##ZXX", node], ["FBUS1011 XBORDE11 1 0 0.0000 10.000 0.000000   1000"])
    network = gridshed.load(saved(tmp_path, text))
    assert (network.load_mw, dc_flows(network)[8]) == (275, pytest.approx(5))
    assert gridshed.shed(network, [9], model="dc").shed_mw == pytest.approx(0)


def test_cdf_voltage_limits_of_exactly_the_usual_values_are_kept(tmp_path):
    lines = case_files.cdf().split("\n")
    lines[4] = lines[4][:24] + " 1" + lines[4][26:90] + "     1.1     0.9" + lines[4][106:]
    buses = gridshed.load(saved(tmp_path, "\n".join(lines))).buses
    assert (buses.min_voltage_pu[2], buses.max_voltage_pu[2], np.isnan(buses.max_voltage_pu).sum()) == (0.9, 1.1, 5)


@pytest.mark.parametrize(
    ("stated", "wanted"),
    [('lowVoltageLimit="342" highVoltageLimit="418"', [0.9, 1.1]), ('highVoltageLimit="399"', [0.9, 1.05])],
)
def test_xiidm_voltage_limits(tmp_path, stated, wanted):
    network = gridshed.load(saved(tmp_path, xiidm().replace('id="V10"', f'id="V10" {stated}')))
    assert [network.buses.min_voltage_pu[0], network.buses.max_voltage_pu[0]] == pytest.approx(wanted)
    assert np.isnan(network.buses.max_voltage_pu[1:]).all()
    assert any("only one voltage limit" in note for note in network.warnings) == ("low" not in stated)


def test_a_condenser_is_not_taken_for_a_slack(tmp_path):
    text = xiidm().replace('maxP="220"', 'maxP="0"').replace('targetP="150"', 'targetP="0"')
    assert gridshed.shed(saved(tmp_path, text), [], model="dc", rating="none").shed_mw == pytest.approx(275 - 90 - 60)


def test_notes_give_the_name_behind_a_uuid_and_the_power(tmp_path):
    line = (
        '<i:danglingLine id="0f8fad5b-d9cb-469f-a165-70867728950e" name="To France" p0="12" q0="0" r="0" x="9" '
        'bus="B61" connectableBus="B61"/>'
    )
    network = gridshed.load(saved(tmp_path, xiidm(in_level=line)))
    assert network.load_mw == 275
    assert network.warnings[0].endswith("To France (12.0 MW).")


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_the_compressions_that_powsybl_writes(tmp_path, compress):
    assert gridshed.load(saved(tmp_path, compress(xiidm().encode()))).load_mw == 275


def test_cdf_negative_generation_is_load_and_no_capacity_is_invented(tmp_path):
    network = gridshed.load(saved(tmp_path, case_files.cdf().replace("    55.0", "   -55.0")))
    assert (network.load_mw, network.generators.max_mw.tolist()) == (330, [260, 70, 0])
    assert network.branches.circuit[1:3] == ("1", "2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (case_files.cdf().partition("  35   40")[0], "cut short"),
        (case_files.cdf().replace("    0.20000", "    O.20000"), "O.2"),
        (case_files.cdf().replace("  35   40", "  35   99"), "99"),
        (case_files.cdf().replace("INVENTED", "INVENTED     "), "base MVA"),
        (case_files.ucte().partition("##L")[0], "cut short"),
        (case_files.ucte().replace("288.80", "288,80"), "288,80"),
        (case_files.ucte().replace("FBUS3511 FBUS4011", "FBUS3511 FBUS9911"), "FBUS9911"),
        (xiidm()[:3000], "not valid XML"),
        (xiidm().replace('p0="110"', 'p0="many"'), "many"),
        (xiidm().replace('bus2="B20"', 'bus2="B99"'), "line L10-20-1: voltage level 'V20' has no bus 'B99'"),
        (xiidm().replace("i:load", "i:heatPump"), "heatPump D10: this kind of equipment is not known"),
        (xiidm().replace('id="D20"', 'id="D10"'), "load D10: its id is used twice"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        gridshed.load(saved(tmp_path, text))


def off_nominal_grid():
    """A mesh in which no ratio is 1, tap steps change impedances, and lines join different base voltages."""

    def transformer(name, start, end, changer, settings, step):
        steps = "".join(f'<i:step r="0" g="0" b="0" {each}/>' for each in (step, step))
        return (
            f'<i:twoWindingsTransformer id="{name}" r="0" x="200" g="0" b="0" ratedU1="400" ratedU2="370" '
            f'{terminal(1, start)} {terminal(2, end)}><i:{changer} lowTapPosition="0" tapPosition="1" '
            f'regulating="false" {settings}>{steps}</i:{changer}></i:twoWindingsTransformer>'
        )

    station = three_winding((True, False, True)).replace('ratedU3="380"', 'ratedU3="410"')
    station += transformer("R", 10, 61, "ratioTapChanger", 'loadTapChangingCapabilities="false"', 'x="20" rho="1.08"')
    station += transformer("P", 20, 57, "phaseTapChanger", 'regulationMode="FIXED_TAP"', 'x="30" rho="0.95" alpha="4"')
    return xiidm(in_station=station).replace('id="V57" nominalV="380"', 'id="V57" nominalV="420"')


@pytest.mark.parametrize("format", ["XIIDM", "CGMES"])
def test_off_nominal_flows_match_powsybl(tmp_path, format):
    powsybl = pytest.importorskip("pypowsybl")
    grid = powsybl.network.load(saved(tmp_path, off_nominal_grid(), "grid.xiidm"))
    grid.save(saved(tmp_path, {}, "model") / "grid", format=format)
    network = gridshed.load(tmp_path / "model" if format == "CGMES" else tmp_path / "grid.xiidm")
    powsybl.loadflow.run_dc(grid, powsybl.loadflow.Parameters(distributed_slack=False))
    wanted = grid.get_branches().p1
    assert dc_flows(network)[:10] == pytest.approx(wanted[list(network.branches.name[:10])].to_numpy(), abs=1e-4)


@pytest.mark.parametrize("mode", ["SIDE_1_RECTIFIER_SIDE_2_INVERTER", "SIDE_1_INVERTER_SIDE_2_RECTIFIER"])
def test_cgmes_hvdc_and_switches_match_xiidm(tmp_path, mode):
    grid = pytest.importorskip("pypowsybl").network.create_four_substations_node_breaker_network()
    grid.update_hvdc_lines(id=["HVDC1", "HVDC2"], converters_mode=[mode, mode])
    grid.save(tmp_path / "grid.xiidm")
    grid.save(saved(tmp_path, {}, "model") / "grid", "CGMES", {"iidm.export.cgmes.cim-version": "100"})
    found, wanted = (gridshed.load(tmp_path / name) for name in ("model", "grid.xiidm"))
    assert (len(found.buses), len(found.links)) == (5, 2)
    flows = [dict(zip(each.branches.name, dc_flows(each), strict=True)) for each in (found, wanted)]
    assert flows[0] == pytest.approx(flows[1], abs=1e-6)
