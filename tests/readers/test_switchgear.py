"""Faults in grids that have their switches, against PowSyBl's security analysis."""

import itertools
import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from case_files import saved
from readers_support import dc_flows

import gridshed
from gridshed.grid.graph import islands_of
from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies import read_contingencies

TEE = (Path(__file__).parents[1] / "data/faults/powsybl_breakers/tee.xiidm").read_text()
DC = {"model": "dc", "redispatch": "full", "diagram": False}


def random_grid(pypowsybl, seed, topology):
    """Six stations of two busbars. Only the plant's has a breaker for certain on every bay."""
    grid, rng, nodes = pypowsybl.network.create_empty(), random.Random(seed), itertools.count(2)

    def switch(level, one, other):
        kind = "BREAKER" if level == "V0" else rng.choice(["BREAKER"] * 6 + ["DISCONNECTOR", "LOAD_BREAK_SWITCH"])
        ends = {"node1": one, "node2": other}
        if topology == "BUS_BREAKER":
            ends = {"bus1_id": f"{level}.{one}", "bus2_id": f"{level}.{other}"}
        grid.create_switches(id=f"Q{level}.{other}", voltage_level_id=level, kind=kind, open=False, **ends)

    def bay(level, side=""):
        node, busbar = next(nodes), rng.randrange(2) * (level != "V0")
        if topology == "BUS_BREAKER":
            return {f"voltage_level{side}_id": level, f"bus{side}_id": f"{level}.{busbar}"}
        switch(level, busbar, node)
        return {f"voltage_level{side}_id": level, f"node{side}": node}

    for level in (f"V{n}" for n in range(6)):
        grid.create_substations(id=f"S{level}", country="FR")
        grid.create_voltage_levels(id=level, substation_id=f"S{level}", topology_kind=topology, nominal_v=100.0)
        busbars = {"id": [f"{level}.0", f"{level}.1"], "voltage_level_id": [level] * 2}
        grid.create_buses(**busbars) if topology == "BUS_BREAKER" else grid.create_busbar_sections(
            node=[0, 1], **busbars
        )
        switch(level, 0, 1)
        for name in (f"D{level}a", f"D{level}b"):
            grid.create_loads(id=name, p0=rng.uniform(5, 30), q0=0.0, **bay(level))
    grid.create_generators(
        id="G", target_p=200.0, target_v=100.0, min_p=0.0, max_p=900.0, voltage_regulator_on=True, **bay("V0")
    )
    for start, end in [(0, n) for n in range(1, 5)] + [(n, n % 5 + 1) for n in range(1, 6)]:
        grid.create_lines(id=f"L{start}{end}", r=0.0, x=rng.uniform(5, 20), **bay(f"V{start}", 1), **bay(f"V{end}", 2))
    return grid


def flows_after(grid, rows):
    """In the plant's island. The plant takes up the difference."""
    lines, load = grid.branches, grid.buses.load_mw.copy()
    start, end = grid.bus_rows(lines.from_bus), grid.bus_rows(lines.to_bus)
    closed = ~(np.isin(range(len(lines)), rows.lines) | np.isin(start, rows.buses) | np.isin(end, rows.buses))
    for lost in rows.loads:
        load[lost.bus] -= lost.mw
    island = islands_of(len(load), start[closed], end[closed])
    load[island != island[grid.bus_rows(grid.generators.bus)]] = 0
    return dc_flows(replace(grid, branches=lines.changed(in_service=closed)), -load)


@pytest.mark.parametrize(
    ("topology", "format"), [("NODE_BREAKER", "XIIDM"), ("NODE_BREAKER", "CGMES"), ("BUS_BREAKER", "JIIDM")]
)
def test_flows_after_each_fault_equal_those_of_powsybl(tmp_path, topology, format):
    pypowsybl = pytest.importorskip("pypowsybl")
    path, made = tmp_path / "grid.zip", random_grid(pypowsybl, 0, topology)
    if format == "CGMES":
        path.write_bytes(made.save_to_binary_buffer(format).getvalue())
    else:
        made.save(path := path.with_suffix(f".{format.lower()}"), format)
    theirs, grid = pypowsybl.network.load(path), gridshed.load(path)
    tables = {"LINE": theirs.get_lines(), "LOAD": theirs.get_loads(), "SWITCH": theirs.get_switches()}
    tables["BUSBAR_SECTION"] = theirs.get_busbar_sections()
    single = [{"id": uid, "type": kind} for kind, table in tables.items() for uid in table.index if "V0" not in uid]
    paired = [each for each in single if not each["type"].startswith("BUS")]
    sets = [[each] for each in single] + [random.Random(n).sample(paired, 2) for n in range(20)]
    cases = [{"id": str(n), "elements": elements} for n, elements in enumerate(sets)]
    listed = saved(
        tmp_path, json.dumps({"type": "default", "version": "1.0", "name": "a", "contingencies": cases}), "a.json"
    )
    analysis, names = pypowsybl.security.create_analysis(), list(grid.branches.name)
    analysis.add_contingencies_from_json_file(str(listed))
    analysis.add_monitored_elements(branch_ids=names)
    slack = {"slackBusSelectionMode": "LARGEST_GENERATOR"}
    settings = pypowsybl.loadflow.Parameters(distributed_slack=False, read_slack_bus=False, provider_parameters=slack)
    flows = {}
    # Where faults spread, Open Load Flow gives no result for a busbar with a breaker on every bay.
    for spreads in ("false", "true"):
        options = {"load_flow_parameters": settings, "provider_parameters": {"contingencyPropagation": spreads}}
        by_case = analysis.run_dc(theirs, pypowsybl.security.Parameters(**options)).branch_results.p1.droplevel(1)
        flows |= {label: each.droplevel(0) for label, each in by_case.groupby(level=0)}
    found = read_contingencies(listed, grid, is_lossless=True).cases
    assert all("divides a bus" in fault for case in found for fault in case.faults)
    compared = [case for case in found if not case.faults and case.label in flows]
    assert len(compared) > 0.7 * len(sets)
    for case in compared:
        expected = flows[case.label].reindex(names).fillna(0).tolist()
        assert flows_after(grid, case.rows) == pytest.approx(expected, abs=1e-6), sets[int(case.label)]


def one_case(tmp_path, grid, kind, name, **more):
    listed = {"contingencies": [{"id": "a", "elements": [{"id": name, "type": kind}]}]}
    found = read_contingencies(
        saved(tmp_path, json.dumps(listed), "a.json"), gridshed.load(saved(tmp_path, grid)), **more
    )
    return found.cases[0]


def test_lines_that_no_breaker_parts_are_one_element_of_a_search(tmp_path):
    result = gridshed.worst(saved(tmp_path, TEE), 1, **DC)
    assert (result.results[0].lines, result.results[0].shed_mw) == ((2, 3), pytest.approx(30))


def test_a_line_that_takes_a_busbar_with_it_is_named(tmp_path):
    grid = gridshed.load(saved(tmp_path, TEE.replace('id="c2" kind="DISCONNECTOR"', 'id="c2" kind="BREAKER"')))
    assert not grid.branches.device.any()
    assert grid.warnings[0].endswith("as --groups: west.")


def test_a_fictitious_breaker_stops_no_fault(tmp_path):
    assert one_case(tmp_path, TEE, "LOAD", "tapped").rows.lines == ()
    fictitious = TEE.replace('id="c3"', 'id="c3" fictitious="true"')
    assert one_case(tmp_path, fictitious, "LOAD", "tapped").rows.buses == (2,)


def test_opening_the_bypass_of_a_series_capacitor_divides_its_bus(tmp_path):
    capacitor = '<iidm:line id="C" r="0" x="-1" node1="0" voltageLevelId1="V2" node2="2" voltageLevelId2="V2"/>'
    assert one_case(tmp_path, TEE, "SWITCH", "b2").rows == EquipmentRows(lines=(2,))
    grid = TEE.replace("</iidm:network>", capacitor + "</iidm:network>")
    assert "divides a bus" in one_case(tmp_path, grid, "SWITCH", "b2").faults[0]


def test_a_compensator_matters_only_to_the_ac_model(tmp_path):
    grid = TEE.replace('<iidm:load id="town"', '<iidm:staticVarCompensator id="SVC" node="3"/><iidm:load id="town"')
    assert "AC model" in one_case(tmp_path, grid, "LOAD", "town").faults[0]
    assert not one_case(tmp_path, grid, "LOAD", "town", is_lossless=True).faults
    with pytest.raises(gridshed.InputError, match="AC model lacks staticVarCompensator SVC"):
        gridshed.shed(saved(tmp_path, grid), model="ac")
