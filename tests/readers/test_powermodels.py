"""What PowerModels and its AC/DC extension add to a MATPOWER file."""

import pytest
from case_files import saved
from grids import branch, bus, link, m_text, tables, unit

import gridshed

# Bus 3 and its 50 MW hang on whatever a test adds.
BASE = tables([bus(1, kind=3), bus(2, 20), bus(3, 50)], [unit(1, 70, 300)], [branch(1, 2), branch(1, 2)])
CONVERTERS = "busac_i busdc_i type_dc P_g Pacmin Pacmax status Qacmin Qacmax islcc"


def table(name, columns, rows):
    return f"%column_names% {columns}\nmpc.{name} = {{\n{rows}\n}};\n"


def dc_grid(converters, lines, loads=(0, 0)):
    nodes = ";".join(f"{number} {load} 320" for number, load in enumerate(loads, 1))
    return (
        table("busdc", "busdc_i Pdc basekVdc", nodes)
        + table("convdc", CONVERTERS, ";".join(f"{row} -10 20 0" for row in converters.split(";")))
        + table("branchdc", "fbusdc tbusdc r rateA rateB rateC status", lines)
    )


@pytest.fixture
def case(tmp_path):
    return lambda added, base=BASE: saved(tmp_path, m_text(base) + added, "case.m")


ENDS = "1 1 2 0 -100 100 1; 3 2 1 35 -100 100 1"
STORE = "mpc.storage = [3 0 0 {} 100 50 30 0.8 0.9 100 -5 5 0 0 0 0 1];"


@pytest.mark.parametrize(
    ("added", "shed_mw"),
    [
        ("mpc.switch = [2 3 0 0 1 30 1];", 20),
        ("mpc.switch = [2 3 0 0 0 500 1; 2 3 0 0 1 500 0];", 50),
        (STORE.format(90), 20),
        (STORE.format(10), 41),
        (
            table(
                "pst", "f_bus t_bus pst_r pst_x pst_b rate_a rate_b rate_c angle pst_status", "2 3 0 .1 0 45 0 0 5 1"
            ),
            5,
        ),
        (dc_grid(ENDS, "1 2 .01 40 0 0 1"), 10),
        (dc_grid(ENDS, "1 2 .01 40 0 0 0"), 50),
        (dc_grid(ENDS, "1 2 .01 20 0 0 1; 2 1 .02 20 0 0 1"), 20),
        (dc_grid("1 1 2 0 -100 100 1; 3 2 1 0 -15 100 1", "1 2 .01 99 0 0 1"), 35),
        (dc_grid("1 1 2 0 -100 100 0; 3 2 1 0 -99 100 1", "1 2 .01 99 0 0 1"), 50),
        (dc_grid("1 1 2 0 -45 45 1; 3 1 1 0 -99 100 1", "", loads=[0]), 5),
        (dc_grid(ENDS, "1 2 .01 40 0 0 1").replace("mpc.convdc", "mpc.dcconv"), 10),
        (dc_grid("1 1 2 0 -60 60 1; 3 2 1 0 -99 99 1", "1 2 .01 99 0 0 1", loads=(0, 25)), 15),
        (dc_grid(ENDS, "1 2 .01 20 0 0 1; 1 3 .01 99 0 0 1; 3 2 .01 99 0 0 1", loads=(0, 0, 0)), 20),
        (dc_grid(ENDS + "; 2 3 1 0 -9 9 1", "1 2 .01 30 0 0 1; 3 2 .01 99 0 0 1", loads=(0, 0, 0)), 11),
    ],
)
@pytest.mark.parametrize("model", ["dc", "sine"])
def test_what_reaches_the_far_load(case, added, shed_mw, model):
    assert gridshed.shed(case(added), model=model, redispatch="full").shed_mw == pytest.approx(shed_mw, abs=1e-3)


@pytest.mark.parametrize("loads", [(0, 0), (0, 0, 0)])
def test_converters_keep_to_their_schedule(case, loads):
    lines = "1 2 .01 99 0 0 1" + "; 2 3 .01 99 0 0 1" * (len(loads) - 2)
    assert gridshed.shed(case(dc_grid(ENDS, lines, loads)), model="dc").shed_mw == 15


def test_a_converter_can_give_reactive_power(case):
    units = gridshed.load(case(dc_grid(ENDS, "1 2 .01 40 0 0 1"))).generators
    assert (units.bus[2], units.max_mw[2], units.min_mvar[2], units.max_mvar[2]) == (3, 0, -20, 10)


def test_a_switch_fails_only_if_it_is_named(case):
    path = case("mpc.switch = [2 3 0 0 1 500 1];")
    sheds = [gridshed.worst(path, model="dc", only=only).results[0].shed_mw for only in (None, "switch 1")]
    assert sheds == [0, 50]


def test_added_equipment_survives_conversion(case, tmp_path):
    grid = gridshed.load(case("mpc.switch = [2 3 0 0 1 500 1];\n" + STORE.format(10)))
    gridshed.convert(grid, tmp_path / "tables")
    assert gridshed.load(tmp_path / "tables").checksum == grid.checksum


def test_a_dcline_delivers_its_limit_less_its_losses(case):
    lossy = tables(BASE["bus"], BASE["gen"], BASE["branch"], [[*link(1, 3, 30, 0, 40)[:15], 1, 0.1]])
    assert [gridshed.shed(case("", lossy), model="dc", redispatch=rule).shed_mw for rule in ("none", "full")] == [
        24,
        15,
    ]


def test_current_ratings_serve_where_there_are_no_others(case):
    assert gridshed.load(case(table("branch_currents", "c_rating_a", "7; 8"))).branches.rate_a_mw.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("mpc.if.map = [1 2];", "'if' holds limits on interfaces"),
        (table("cable", "f_bus t_bus", "2 3"), "'cable' holds equipment"),
        ("mpc.switch = [2 4 0 0 1 30 1];", r"switch row 1 \(line \d+\): bus 4"),
        ("mpc.switch = [2 3 0 0 1];", "give a number for each of the columns"),
        (dc_grid(ENDS, "1 5 .01 40 0 0 1"), "branchdc row 1: there is no dc bus 5"),
        (dc_grid(ENDS, "1 2 .01 0 0 0 1"), "rateA above 0"),
    ],
)
def test_refusals(case, added, message):
    with pytest.raises(gridshed.InputError, match=message):
        gridshed.load(case(added))
