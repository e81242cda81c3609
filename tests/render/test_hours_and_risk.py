from dataclasses import replace

import pytest
import reports

import gridshed
from gridshed.render.html.page import page
from gridshed.render.repeat import command_for
from gridshed.render.thinned_profile import UNSOLVED, thinned
from gridshed.results.words.tables import Profile
from gridshed.results.words.wording import outwards, relative_gap, significant


def test_the_headline_gives_the_hour_and_the_energy():
    result = reports.hourly()
    assert "sheds 15.00 MW (30.0% of the peak load) in hour 8, the worst of 3 hours." in result.headline().sentence
    assert "lasted all 3 hours, it would shed 20.00 MWh, in 2 of them." in result.explanation()
    assert "no storage and no ramping" in dict(result.assumptions())["Hours"]
    assert [each.sheds for each in result.profiles()] == [[0, 15, 5], [15, 5]]
    assert list(result.to_frame().columns[:3]) == ["hour", "load_mw", "shed_mw"]
    assert "hours=table" in command_for(result)


def test_tables_have_an_hour_only_with_hours():
    over_hours, plain = (page(gridshed.worst(reports.plant(), hours=each)) for each in (reports.three_hours(), None))
    for words in (">Hour</th>", ">Of peak</th>", "duration curve"):
        assert words in over_hours and words not in plain


def test_a_year_stays_light_and_unsolved_hours_are_not_zero(tmp_path):
    result = reports.hourly()
    solved = result.hours[1]
    unsolved = replace(solved, shed_mw=None, unweighted_mw=None, status="stopped")
    hours = (replace(solved, hour=f"<u>$_{n}_$", shed_mw=n % 97) if n < 8000 else unsolved for n in range(8784))
    year = replace(result, hours=tuple(hours), hour_count=8784, energy_mwh=None, status="stopped")
    html = page(year)
    assert UNSOLVED in html and "unknown in 784 unsolved hours" in html and "<u>" not in html
    assert len(html) < len(page(result)) + 30_000 and len(repr(year).splitlines()) < 12
    year.plot(tmp_path / "year.png")


def test_thinning_keeps_each_peak_and_each_gap():
    sheds = [0.0] * 732
    sheds[101], sheds[200], sheds[300], sheds[301] = 9.0, None, None, None
    shape = thinned(Profile("", "", "", sheds))
    assert [step for step in shape.steps if step[1]] == [((100.5, 102.5), 9)]
    assert shape.unsolved == [(200.5, 202.5), (300.5, 302.5)]
    assert not any(start < 301 < end for (start, end), _ in shape.steps)


def test_hours_that_time_did_not_allow_are_mentioned():
    result = replace(gridshed.worst(reports.plant(), hours=reports.three_hours()), hours=())
    assert "No time was left" in result.explanation()


def test_small_figures_keep_their_digits_and_bounds_round_outwards():
    assert [significant(each, 3) for each in (0, 0.000123456, 128_790, 1.5e-12)] == [
        "0",
        "0.000123",
        "129,000",
        "1.5e-12",
    ]
    assert (outwards(1.2399, 1.2401, 3), outwards(-0.1231, 0.1, 3)) == ("1.23 to 1.25", "-0.124 to 0.1")
    assert [relative_gap(*each) for each in ((100, 100.0511), (0, 1), (1, 5))] == ["0.052%", "", ""]


def test_a_proven_risk(tmp_path):
    result = reports.risk()
    assert result.headline().sentence == (
        "The expected shed is about 2.2 MW, or 19,300 MWh a year. Load is shed about 10% of the time, or for 876 hours."
    )
    assumed = dict(result.assumptions())
    assert "8,760" in assumed["Hours"] and "independent" in assumed["Failures"]
    assert "95%" not in page(result) and "Proven bounds" in result._repr_html_()
    assert (
        result.to_frame()["edns_mw"][0] == pytest.approx(2.2, rel=1e-4) and len(result.to_frame("contributions")) == 2
    )
    assert len(result.plot(tmp_path / "risk.svg").axes) == 3


def test_close_bounds_are_worded_calmly_and_wide_ones_are_not():
    close = replace(reports.risk(), status="stopped", edns_lower_mw=2.199999, edns_upper_mw=2.201001).headline()
    assert close.badge == "Close bounds" and "between 2.1999 and 2.2011 MW, which are within 0.046%" in close.promise
    wide = replace(reports.risk(), status="stopped", edns_lower_mw=1, edns_upper_mw=9).headline()
    assert wide.badge == "Stopped" and "between 1 and 9 MW" in wide.sentence and "--time-limit" in wide.promise


def test_the_interval_is_kept_apart_from_what_is_proven():
    sampled = {"edns_interval_mw": (2.125, 2.375), "eens_interval_mwh": (18_615, 20_805), "samples": 500}
    result = replace(reports.risk(), status="stopped", edns_lower_mw=1, edns_upper_mw=9, **sampled)
    figures = next(result.page_tables())
    cells = dict(zip(figures.headers, figures.rows[0], strict=True))
    assert (cells["Proven bounds"], cells["95% interval (statistical)"]) == ("1 to 9", "2.125 to 2.375")
    assert "2.125" not in result.headline().promise and "estimated at 2.2 MW" in result.headline().sentence
    assert "2.125 to 2.375" in result.explanation() and "prov" not in result.explanation()


def test_a_risk_with_weights_and_one_with_no_shed(tmp_path):
    weighted = gridshed.risk(reports.plant(), {2: 0.1}, weights={3: 2}, hours=reports.three_hours())
    assert "4.6 weighted MW, or 13.8 weighted MWh over 3 hours" in weighted.headline().sentence
    safe = gridshed.report(gridshed.risk(reports.plant(), {"G2": 0.1}), tmp_path / "a.html", plot=tmp_path / "a.png")
    assert safe.headline().sentence.startswith("The expected shed is zero")
