"""One small model, changed in the ways that exporters differ."""

import re

import pytest
from case_files import saved
from readers_support import EXCHANGE, dc_flows

import gridshed
from gridshed import InputError

END = "</rdf:RDF>"


def model(name, **changes):
    """Each change is a function of a profile's text, text to add to it, or None to leave the profile out."""
    files = {path.name: path.read_text() for path in (EXCHANGE / name).iterdir()}
    for profile, change in changes.items():
        text = files.pop(f"grid_{profile}.xml")
        if change is not None:
            files[f"grid_{profile}.xml"] = change(text) if callable(change) else text.replace(END, change + END)
            assert files[f"grid_{profile}.xml"] != text
    return files


def record(kind, uid, *, new=True, **values):
    """Keywords are `Class_property`. A value that starts with # refers to another record."""
    parts = [
        f'<cim:{key} rdf:resource="{value}"/>' if str(value).startswith("#") else f"<cim:{key}>{value}</cim:{key}>"
        for key, value in ((key.replace("_", "."), value) for key, value in values.items())
    ]
    identity = f'rdf:ID="_{uid}"' if new else f'rdf:about="#_{uid}"'
    return f"<cim:{kind} {identity}>{''.join(parts)}</cim:{kind}>"


def equipment(kind, name, *nodes, **values):
    terminals = (
        record(
            "Terminal", f"{name}{n}", Terminal_ConductingEquipment=f"#_{name}", Terminal_ConnectivityNode=f"#_{node}"
        )
        for n, node in enumerate(nodes)
    )
    return record(kind, name, IdentifiedObject_name=name.title(), **values) + "".join(terminals)


@pytest.fixture
def read(tmp_path):
    return lambda name="cgmes3_border_import", **changes: gridshed.load(saved(tmp_path, model(name, **changes)))


def test_unnumbered_terminals_are_taken_in_order(read):
    unnumbered = read(EQ=lambda text: re.sub(r"<cim:ACDCTerminal.sequenceNumber>\d</[\w:.]+>", "", text))
    assert unnumbered.checksum == read().checksum


@pytest.mark.parametrize("left_out", [(), ("TP",), ("EQ_BD",), ("TP", "EQ_BD")])
def test_a_border_import_needs_neither_topology_nor_boundary_file(read, left_out):
    network = read(**dict.fromkeys(left_out))
    assert dc_flows(network) == pytest.approx([20, 20, -200])
    assert gridshed.shed(network, "BX", model="dc").shed_mw == pytest.approx(200)


def test_an_export_is_not_load(read):
    network = read(SSH=lambda text: text.replace(".p>-200", ".p>30").replace("Consumer.p>200", "Consumer.p>0"))
    assert (network.load_mw, dc_flows(network)[2]) == (40, pytest.approx(30))
    assert gridshed.shed(network, "BX", model="dc").shed_mw == pytest.approx(0)


@pytest.mark.parametrize(("is_open", "load"), [("false", 270), ("true", 240)])
def test_switches_count_though_the_topology_profile_is_older(read, is_open, load):
    node = record("ConnectivityNode", "NF", ConnectivityNode_TopologicalNode="#_TB")
    node += record("ConnectivityNode", "NF", new=False, ConnectivityNode_ConnectivityNodeContainer="#_VB")
    feeder = equipment("Breaker", "breaker", "NB", "NF", Switch_open=is_open)
    network = read(EQ=node + feeder + equipment("ConformLoad", "works", "NF", EnergyConsumer_p=30))
    assert network.load_mw == load
    assert ("Works (30.0 MW)" in " ".join(network.warnings)) == (is_open == "true")


def test_a_disconnected_terminal_opens_a_line_that_is_in_service(read):
    in_service = record("Equipment", "AB1", new=False, Equipment_inService="true")
    network = read(SSH=lambda text: text.replace(">true<", ">false<", 1).replace(END, in_service + END))
    assert network.branches.in_service.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("kind", "values", "load", "output"),
    [
        ("EnergySource", {"EnergySource_activePower": -9}, 240, 249),
        ("EnergySource", {"EnergySource_activePower": 9}, 249, 240),
        ("AsynchronousMachine", {"RotatingMachine_p": -9}, 240, 249),
        ("PowerElectronicsConnection", {"PowerElectronicsConnection_p": -9}, 240, 249),
        ("EquivalentInjection", {"EquivalentInjection_p": 9}, 249, 240),
    ],
)
def test_every_kind_of_injection(read, kind, values, load, output):
    network = read(EQ=equipment(kind, "extra", "NB", **values))
    assert (network.load_mw, network.generators.output_mw.sum()) == (load, output)


@pytest.mark.parametrize(("limits", "shed"), [({}, 0), ({"ExternalNetworkInjection_maxP": 150}, 50)])
def test_an_external_grid_gives_what_its_limits_allow(read, limits, shed):
    external = equipment("ExternalNetworkInjection", "grid", "NB", ExternalNetworkInjection_p=0, **limits)
    assert gridshed.shed(read(EQ=external), "BX", model="dc").shed_mw == pytest.approx(shed)


def test_the_present_limit_replaces_the_normal_one_and_a_trip_level_is_no_rating(read):
    limits = record("OperationalLimitSet", "set", OperationalLimitSet_Terminal="#_AB1t1")
    for kind, values in (("patl", {"ActivePowerLimit_value": 70}), ("tc", {"ActivePowerLimit_value": 10})):
        limits += record("OperationalLimitType", kind, OperationalLimitType_kind=f"#LimitKind.{kind}")
        limits += record(
            "ActivePowerLimit", f"{kind}-limit", ActivePowerLimit_normalValue=90, **values,
            OperationalLimit_OperationalLimitSet="#_set", OperationalLimit_OperationalLimitType=f"#_{kind}",
        )  # fmt: skip
    assert read(EQ=limits).branches.rate_a_mw.tolist() == [70, 0, 0]


def test_a_timed_limit_serves_where_there_is_no_permanent_one(read):
    line = equipment("ACLineSegment", "new", "NA", "NB", ACLineSegment_x=9)
    line += record("OperationalLimitType", "timed", OperationalLimitType_acceptableDuration=600)
    line += record("OperationalLimitSet", "set", OperationalLimitSet_Terminal="#_new0")
    of = {"OperationalLimit_OperationalLimitSet": "#_set", "OperationalLimit_OperationalLimitType": "#_timed"}
    line += "".join(record("ActivePowerLimit", mw, ActivePowerLimit_value=mw, **of) for mw in (70, 50))
    lines = read(EQ=line).branches
    assert (lines.rate_a_mw[row := lines.name.index("New")], lines.rate_b_mw[row]) == (50, 70)


def test_equipment_of_an_unknown_kind_is_refused(read):
    with pytest.raises(InputError, match="FrequencyConverter Rail: this kind is not modelled"):
        read(EQ=equipment("FrequencyConverter", "rail", "NB"))


def test_voltage_limits_reach_the_buses_and_a_border_needs_none(read):
    limits = {"VoltageLevel_lowVoltageLimit": 99, "VoltageLevel_highVoltageLimit": 121}
    buses = read(EQ="".join(record("VoltageLevel", uid, new=False, **limits) for uid in ("VA", "VB"))).buses
    assert (buses.min_voltage_pu.tolist(), buses.max_voltage_pu.tolist()) == ([0.9, 0.9, 0.5], [1.1, 1.1, 1.5])


def test_each_pole_of_a_bipole_is_a_link(read):
    def dc(kind, name, *nodes):
        owner = {f"{kind}_DCConductingEquipment": f"#_{name}"}
        return "".join(record(kind, name + node, DCBaseTerminal_DCNode=f"#_{node}", **owner) for node in nodes)

    text = record("DCLineSegment", "return") + dc("DCTerminal", "return", "a0", "b0")
    for pole, mw in (("plus", 7), ("minus", 5)):
        text += record("DCLineSegment", pole) + dc("DCTerminal", pole, f"a{pole}", f"b{pole}")
        for side, target in (("b", 0), ("a", mw)):
            text += equipment("VsConverter", side + pole, f"N{side.upper()}", ACDCConverter_targetPpcc=target)
            text += dc("ACDCConverterDCTerminal", side + pole, side + pole, f"{side}0")
    links = read(EQ=text).links
    assert dict(zip(links.name, links.schedule_mw, strict=True)) == {"Aplus to Bplus": 7, "Aminus to Bminus": 5}


def test_an_equivalent_branch_between_voltages_is_in_ohms_at_its_own(read):
    level = record("BaseVoltage", "low", BaseVoltage_nominalVoltage=20)
    level += record("VoltageLevel", "VL", VoltageLevel_BaseVoltage="#_low")
    level += record("ConnectivityNode", "NL", ConnectivityNode_ConnectivityNodeContainer="#_VL")
    values = {"EquivalentBranch_x": 12.1, "ConductingEquipment_BaseVoltage": "#_kv"}
    lines = read(EQ=level + equipment("EquivalentBranch", "reduced", "NL", "NB", **values)).branches
    assert (lines.name[-1], lines.reactance_pu[-1], lines.tap[-1]) == ("Reduced", pytest.approx(0.1), 1)


def test_two_states_are_refused_unless_one_supersedes_the_other(tmp_path):
    files = model("cgmes3_border_import")
    files["later_SSH.xml"] = files["grid_SSH.xml"].replace("mSSH", "later").replace("Consumer.p>40", "Consumer.p>45")
    with pytest.raises(InputError, match=r"town: EnergyConsumer.p is both 40 and, in later_SSH.xml, 45"):
        gridshed.load(saved(tmp_path, files))
    supersedes = '<md:Model.Supersedes rdf:resource="urn:uuid:mSSH"/></md:FullModel>'
    files["later_SSH.xml"] = files["later_SSH.xml"].replace("</md:FullModel>", supersedes)
    assert gridshed.load(saved(tmp_path, files)).load_mw == 245


def test_a_profile_may_be_named_like_a_table(tmp_path):
    files = {f"NodeBreaker_{name}": text for name, text in model("cgmes3_border_import").items()}
    assert gridshed.load(saved(tmp_path, files)).load_mw == 240


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"EQ": None}, "lacks the CGMES EQ"),
        ({"SSH": None}, "lacks the CGMES SSH"),
        (
            {"TP": None, "EQ": lambda text: text.replace("Terminal.ConnectivityNode", "Terminal.x")},
            "lacks the CGMES TP",
        ),
        ({"SSH": lambda text: text.replace("FullModel", "DifferenceModel")}, "is a difference model"),
        ({"EQ": lambda text: text.replace(".x>8<", ".x>8,5<")}, "ACLineSegment AB1: ACLineSegment.x is '8,5'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)
