import math

import powerio
import pytest
from case_files import PLAIN_M, STATION, raw, saved
from readers_support import dc_flows

import gridshed
from gridshed import InputError


@pytest.fixture
def read(tmp_path):
    return lambda *arguments, **more: gridshed.load(saved(tmp_path, raw(*arguments, **more)))


def two_winding(codes="1,1,1", status=1, z="0,0.2,100", first="1.05,0,3,11,12,13", second="1,0"):
    return f"40,61,0,'T2',{codes},0,0,2,'South',{status}\n{z}\n{first}\n{second}"


def three_winding(status=1):
    return f"10,40,61,'1',1,1,1,0,0,2,'',{status}\n0,0.3,100,0,0.5,100,0,0.4,100\n1.1,0,0,50\n1,0,0,40\n1,0,30,20"


@pytest.mark.parametrize("revision", range(29, 37))
def test_circuits_ratings_and_names(read, revision):
    network = read(revision, transformer=two_winding())
    lines = network.branches
    assert lines.circuit[1:3] + lines.circuit[-1:] == ("1", "2", "T2")
    assert [lines.rate_a_mw[2], lines.rate_b_mw[2], lines.rate_c_mw[2], lines.rate_c_mw[-1]] == [80, 81, 82, 13]
    assert (lines.name[-1], network.buses.name[0], network.generators.name[0]) == ("South", "B 10", "10:1")
    assert (lines.from_bus[-1], lines.to_bus[-1], lines.tap[-1], lines.shift_deg[-1]) == (40, 61, 1.05, 3)


@pytest.mark.parametrize(
    ("transformer", "x", "tap"),
    [
        (two_winding(second="1.1,0"), 0.2 * 1.1**2, 1.05 / 1.1),
        (two_winding("2,1,1", first="399,0", second="380,0"), 0.2, 1.05),
        (two_winding("3,2,1", z="0,0.2,50", first="1,399", second="1,0"), 0.4, 1.05),
        (two_winding("1,3,1", z="6e6,0.2,50"), 0.32, 1.05),
        (two_winding(first="0,0", second=",0"), 0.2, 1),
    ],
)
def test_ratio_and_impedance_codes(read, transformer, x, tap):
    lines = read(transformer=transformer).branches
    assert (lines.reactance_pu[-1], lines.tap[-1]) == pytest.approx((x, tap))


def test_no_base_or_nominal_voltage_zeroes_no_impedance(tmp_path):
    text = raw(transformer=two_winding("3,2,1", z="0,0.2,50")).replace(",380,", ",0,")
    lines = gridshed.load(saved(tmp_path, text)).branches
    assert (lines.reactance_pu[-1], lines.tap[-1]) == (0.4, 1.05)


@pytest.mark.parametrize(
    ("revision", "table"),
    [
        (30, "7,-30,2,0,1,30,2"),
        (34, "7,-30,2,0,1,30,2"),
        (34, "7,-30,2,0,0,1,0,30,2,0,0,0,0"),
        (35, "7,-50,3,0,-40,3,0,-30,2,0,-20,2,0,-10,1,0,0,1,0\n30,2,0,0,0,0"),
    ],
)
def test_impedance_correction(read, revision, table):
    first = "1,0,15," + "0," * (3 if revision < 34 else 12) + "3,0," + "0," * (revision == 35) + "30,-30,1,-1,33,7"
    assert read(revision, transformer=two_winding(first=first), table=table).branches.reactance_pu[-1] == pytest.approx(
        0.3
    )


def test_what_is_out_of_service_stays_out(read):
    network = read(
        transformer=two_winding(status=0),
        line="10,-61,'9',0,0.1,0,0,0,0,0,0,0,0,0",
        load="61,'2',0,1,1,500",
        unit="20,'2',5,0,0,0,1,0,100,0,1,0,0,1,0",
    )
    assert network.live_branches.tolist() == [True] * 8 + [False] * 2
    assert (network.load_mw, network.live_generators.sum()) == (275, 3)


@pytest.mark.parametrize(("status", "closed"), [(0, "000"), (1, "111"), (2, "101"), (3, "110"), (4, "011")])
def test_each_winding_has_its_own_status(read, status, closed):
    network = read(transformer=three_winding(status))
    assert "".join(str(int(each)) for each in network.live_branches[8:]) == closed
    assert network.branches.reactance_pu[8:] == pytest.approx([0.1, 0.2, 0.3])
    assert gridshed.info(network).islands == 1


def test_a_three_winding_transformer_fails_as_one(read):
    assert gridshed.shed(read(transformer=three_winding()), "10-40-61:1", model="dc").lines == (9, 10, 11)


def test_every_kind_of_load(read):
    network = read(35, load="10,'1',1,1,1,1,1,2,2,4,-4,1,1,0,0.5,0,1", motor="20,'1',1,1,1,1,1,1,1,1,10,0,1,8\n1.0,1.0")
    assert network.buses.load_mw[:2].tolist() == [6.5, 38]
    assert network.buses.load_mvar[0] == 7


@pytest.mark.parametrize(
    ("revision", "record"),
    [
        (29, "61,1,1.1,0.9,0,'',25"),
        (30, "61,1,1.1,0.9,0,100,'',25"),
        (31, "61,1,1.1,0.9,0,100,'',25"),
        (32, "61,1,0,1,1.1,0.9,0,100,'',25"),
    ],
)
@pytest.mark.parametrize("stated", [True, False])
def test_switched_shunts_move_between_revisions(read, revision, record, stated):
    assert read(revision, stated, switched=record).buses.shunt_mvar[-1] == 25


def test_hvdc(read):
    links = read(
        dc="'power',1,5,-30,500\n10\n61\n'current',2,5,100,400\n20\n61\n'blocked',0,5,9,500\n10\n61",
        vsc="'vsc',1,0.1\n10,2,1,25,1,0,0,0,70\n40,1,1,300,1,0,0,0,60",
    ).links
    assert links.schedule_mw.tolist() == [30, 40, 9, -25]
    assert links.in_service.tolist() == [True, True, False, True]
    assert (links.min_mw[-1], links.max_mw[-1]) == (-60, 60)


def test_switching_devices_come_last_and_stations_give_positions(read):
    network = read(35, switch="20,57,'@1',0.0001,90", transformer=two_winding(), station=STATION.format(1, 1))
    assert network.branches.circuit[-2:] == ("T2", "@1")
    assert (network.buses.x[-1], network.buses.y[-1]) == (2.5, 48.5)
    assert math.isnan(network.buses.x[0])
    assert (len(network.buses), network.warnings) == (6, ())


def test_an_open_coupler_divides_its_bus(read):
    network = read(35, station=STATION.format(0, 1))
    assert network.load_mw == 275
    assert dc_flows(network)[6:] == pytest.approx([0, 45])


@pytest.mark.parametrize(("mode", "load"), [(0, 275), (1, 283)])
def test_an_island_is_live_only_while_its_link_runs(read, mode, load):
    network = read(bus="70,'',380", load="70,'1',1,1,1,8", dc=f"'cable',{mode},5,8,500\n10\n70")
    assert network.load_mw == load
    assert gridshed.shed(network, [], model="dc", rating="none").shed_mw == pytest.approx(0)


def test_a_swing_unit_with_no_schedule_and_no_maximum_supplies_its_island(read):
    network = read(bus="70,'',380,3", load="70,'1',1,1,1,8", unit="70,'1',0,0,9,-9,1,0,100,0,1,0,0,1,1,100,0,0")
    assert (network.load_mw, gridshed.shed(network, [], model="dc").shed_mw) == (283, pytest.approx(0))


def test_a_load_behind_an_open_breaker_is_left_out(read):
    network = read(35, station=STATION.format(1, 0))
    assert network.load_mw == 230
    assert "left out: 61:1 (45.0 MW)" in " ".join(network.warnings)


@pytest.mark.parametrize(("revision", "record"), [(30, "35,-57,'&1',61"), (33, "35,57,'&1',2,61")])
def test_the_sections_of_a_line_fail_together(read, revision, record):
    network = read(revision, section=record, transformer=three_winding().replace("10,40,61", "10,40,20"))
    result = gridshed.shed(network, [7], model="dc", redispatch="full", rating="none")
    assert (result.lines, result.shed_mw) == ((7, 8), pytest.approx(45))


def test_a_multi_section_line_that_follows_no_branches_is_refused(read):
    with pytest.raises(InputError, match="10-57:&1 does not follow one chain"):
        read(section="10,57,'&1',2,61")


@pytest.mark.parametrize(("mode", "sent"), [(1, [30, -20]), (2, [15, -10])])
def test_multi_terminal_hvdc_runs_to_the_converter_that_holds_its_voltage(read, mode, sent):
    converters = "".join(f"\n{bus},2{',0' * 10},{value}" for bus, value in ((20, 30), (10, 500), (61, -20)))
    links = read(multi=f"'Ring',3,0,0,{mode},10{converters}").links
    assert (links.from_bus.tolist(), links.to_bus.tolist(), links.schedule_mw.tolist()) == ([20, 61], [10, 10], sent)


@pytest.mark.parametrize("device", ["'G','M',1,10,1,1,0\n0,1,10\n0.5\n7", "'G','M',1,10,0,1,1,0,0,1,10\n0.5\n7"])
def test_the_data_after_a_gne_device_is_read(read, device):
    assert read(gne=device, motor="20,'1',1,1,1,1,1,1,1,1,10,0,1,8").load_mw == 283


@pytest.mark.parametrize("revision", [30, 33, 35])
@pytest.mark.parametrize("titles", ["", "One title\n", "2030, 'winter' peak\n1 2 3\n"])
def test_title_lines_may_be_left_out(read, tmp_path, revision, titles):
    text = raw(revision).replace("Six buses\n\n", titles)
    assert gridshed.load(saved(tmp_path, text, "untitled")).checksum == read(revision).checksum


def test_voltage_limits_take_the_defaults_of_the_revisions_that_have_them(read):
    buses = read(33, bus="70,'',380,1,1,1,1,1.0,0.0,1.05", transformer=three_winding()).buses
    assert (buses.min_voltage_pu[-3:].tolist(), buses.max_voltage_pu[-3:].tolist()) == (
        [0.9, 0.9, 0.5],
        [1.1, 1.05, 1.5],
    )
    assert math.isnan(read(32).buses.max_voltage_pu[0])


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"multi": "'Ring',1,1,1,1\n10,2\n1,10\n1,2,'1'"}, "no converter of Ring"),
        ({"gne": "'Box','M',1,10,1,0,0\n1,1,1\n0"}, "GNE device Box"),
        ({"facts": "'SSSC',10,20,4"}, "series voltage"),
        ({"switch": "10,61,'@1',0.0001,'Small',1"}, "rating set SMALL"),
        ({"line": "10,61,'1',0,0.1,0,''" + ",0" * 16 + ",1,1,2,5.0"}, "bypassed"),
        ({"motor": "20,'1',1,1,1,1,1,1,1,1,10,0,1,8"}, "no indmach record of revision 36"),
    ],
)
def test_what_could_change_the_answer_and_is_not_modelled_is_refused(read, more, said):
    with pytest.raises(InputError, match=rf"line \d+: .*{said}"):
        read(36, **more)


def test_facts_devices_carry_power_and_stop_only_the_ac_model(read):
    grid = read(facts="'UPFC',10,20,1,35\n'Statcom',10,0,1\n'Off',10,20,0,9\n'TCSC',10,61,3" + ",0" * 13 + ",0.05")
    assert (grid.links.schedule_mw.tolist(), grid.branches.reactance_pu[8:].tolist()) == ([35], [0.05])
    with pytest.raises(InputError, match=r"AC model lacks .*Statcom \(line"):
        gridshed.shed(grid, model="ac")


def test_in_revision_36_a_switch_names_its_ratings(tmp_path):
    text = raw(36, ratings="'Small','',50,60,70", switch="10,61,'S',0.0001,'SMALL ',1,1,1,2,'Tie'")
    lines = gridshed.load(saved(tmp_path, text)).branches
    assert (lines.rate_a_mw[-1], lines.rate_c_mw[-1], lines.name[-1], lines.device_type[-1]) == (
        50,
        70,
        "Tie",
        "breaker",
    )
    with pytest.raises(InputError, match="ratings in AMP"):
        gridshed.load(saved(tmp_path, text.replace("GENERAL", 'SWDRATNAM, 1, "R", 0, "AMP", ""\nGENERAL')))


@pytest.mark.parametrize(("code", "legs"), [(0, [0.1, 0.05, 0.05]), (1, [0.1, 0.1, 0])])
def test_zcod_says_which_impedance_a_table_corrects(read, code, legs):
    head, winding = "40,57,61,'T',1,1,1,0,0,2,'',1" + ",0" * 9, "1" + ",0" * 22 + ",7"
    transformer = f"{head},{code}\n0,0.1,100,0,0.1,100,0,0.1,100\n{winding}\n1\n1"
    grid = read(35, transformer=transformer, table="7,0.9,2,0,1.1,2,0,0,0,0")
    assert grid.branches.reactance_pu[8:] == pytest.approx(legs)


def test_blanks_comments_and_awkward_names(tmp_path):
    text = "@! heading\n" + raw(bus="@! note\n\n70 'O'Neil, a/b' 380 / 1,2,3", line="70,61,,,1D-1")
    network = gridshed.load(saved(tmp_path, text))
    assert (network.buses.name[-1], network.branches.reactance_pu[-1]) == ("O'Neil, a/b", 0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw().replace("0,100.0,33", "0,100.0,26"), "revision 26 is not read"),
        (raw().replace("0,100.0,33", "1,100.0,33").replace("380,3", "380,2"), "changes to another case"),
        (raw(load="99,'1',1,1,1,5").replace("0,100.0,33", "1,100.0,33"), "changes to another case"),
        (raw().replace("0,100.0,33", "0,100.0,30"), "not laid out as in revision 30"),
        (raw(30).replace("0,100.0,30", "0,100.0,33"), "not laid out as in revision 33"),
        (raw().replace("0,100.0,33", "0,100.0,35"), "revision"),
        (raw(34).replace("0,100.0,34", "0,100.0,33"), "revision|usable number"),
        (raw(35, stated=False), "no revision is stated"),
        (raw()[: raw().index("35,40")], "cut short"),
        (raw().replace("0\n0\n10,'1',150", "0\n10,'1',150"), "no fixshunt record"),
        (raw().replace(",0.2,", ",O.2,"), "line 26: XPU is O.2"),
        (raw(load="99,'1',1,1,1,5", line="10,98,'1',0,1"), "(?s)bus 99 is not.*bus 98 is not"),
        (raw(bus="10,'again'"), "line 10: bus 10 is a duplicate"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        gridshed.load(saved(tmp_path, text))


@pytest.mark.parametrize("format", ["psse", "psse34", "psse35", "psse-rawx"])
def test_files_that_powerio_writes(tmp_path, format):
    source = saved(tmp_path, PLAIN_M.replace("75\t0\t0\t1", "75\t1.04\t2\t1"), "case.m")
    found = gridshed.load(saved(tmp_path, powerio.emit(powerio.parse(source), format).text))
    wanted = gridshed.load(source)
    assert found.branches.tap[-1] == 1.04
    assert sorted(dc_flows(found)) == pytest.approx(sorted(dc_flows(wanted)))
    assert found.generators.max_mw.tolist() == wanted.generators.max_mw.tolist()
