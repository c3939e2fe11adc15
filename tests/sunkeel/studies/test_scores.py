from datetime import date

import numpy as np
import pytest

from plcconfig.days import moment_s
from sunkeel import simulate
from sunkeel.studies.scores import pooled, score
from sunkeel.studies.trace import Trace, trace_of, traced_tags
from sunkeel.studies.wording import compliance_percent, describe, describe_all
from tests.support import NOON_S, series, utility

UNCONTROLLED = utility(control__strategy="none", storage__supercap__leakage_kw=0)
STEP = series((60, 1000), (50, 1460))


def written_trace(project, scans, **columns):
    """Columns that are not given hold zeros."""
    blank = trace_of(project, NOON_S + np.arange(scans), np.zeros((len(traced_tags(project)), scans)))
    return Trace(project, blank.times_s, {**blank.columns, **columns})


def round_trip():
    """An hour of charging and an hour of discharging. The battery's store gains 900 kWh, then gives 1,000 kWh."""
    battery_kw, supercap_kw = np.repeat([0.0, -1000, 900], [1, 3600, 3600]), np.repeat([0.0, 100], [3601, 3600])
    return written_trace(
        UNCONTROLLED,
        7201,
        battery_p_kw=battery_kw,
        battery_soc=0.5 + np.interp(np.arange(7201), [0, 3600, 7200], [0, 900, -100]) / 5500,
        supercap_p_kw=supercap_kw,
        supercap_soc=0.9 - np.interp(np.arange(7201), [3600, 7200], [0, 102]) / 250,
        pcc_p_kw=battery_kw + supercap_kw,
    )


def test_a_step_of_460_kw_on_paper():
    scores = simulate(UNCONTROLLED, STEP).scores
    assert scores["ramp_compliance"] == pytest.approx(1 - 10 / 100)
    assert scores["ramp_excess_kwh"] == pytest.approx(10 * 360 / 3600)
    assert scores["available_kwh"] == pytest.approx((60 * 1000 + 50 * 1460) / 3600, abs=1e-5)
    assert (scores["peak_kva"], scores["lost_kwh"]) == (1460, 0)


def test_a_ramp_is_not_judged_across_a_gap_in_the_record():
    trace = simulate(UNCONTROLLED, STEP).trace
    times_s = trace.times_s + np.where(np.arange(110) >= 60, 600, 0)
    assert score(Trace(UNCONTROLLED, times_s, trace.columns))["ramp_compliance"] == 1


@pytest.mark.parametrize(
    ("settings", "compliance", "excess_kwh"),
    [
        ({"scoring__window_s": 30}, 1 - 30 / 80, 30 * 360 / 3600),
        ({"scoring__window_s": 0.2}, 1 - 1 / 109, 360 / 3600),
        ({"scoring__window_s": 600}, 1, 0),
        ({"scoring__limit_kw": 400}, 1 - 10 / 100, 10 * 60 / 3600),
        ({"scoring__limit_kw": 400, "scoring__tolerance": 0.2}, 1, 10 * 60 / 3600),
        ({"scoring__daylight_share": 0.2}, 1 - 10 / 50, 10 * 360 / 3600),
    ],
)
def test_the_rule_follows_the_settings(settings, compliance, excess_kwh):
    scores = simulate(utility(control__strategy="none", **settings), STEP).scores
    assert (scores["ramp_compliance"], scores["ramp_excess_kwh"]) == pytest.approx((compliance, excess_kwh), abs=1e-5)


def test_a_round_trip_through_storage_on_paper():
    expected = {
        "storage_losses_kwh": 100 + 100 + 2,
        "lost_kwh": 202,
        "banked_kwh": -202,
        "supercap_share": 100 / 1000,
        "battery_equivalent_cycles": 1900 / 11_000,
        "supercap_equivalent_cycles": 100 / 500,
        "battery_weighted_cycles": 0.5 * (900 / 5500) ** 0.976 + 0.5 * (1000 / 5500) ** 0.976,
        "battery_rainflow_cycles": 1,
        "supercap_rainflow_cycles": 0.5,
    }
    scores = score(round_trip())
    assert {key: scores[key] for key in expected} == pytest.approx(expected, abs=1e-5)


def test_energy_that_moved_in_a_gap_is_not_a_storage_loss():
    trace, kept = round_trip(), np.r_[:901, 2701:7201]
    cut = Trace(UNCONTROLLED, trace.times_s[kept], {name: values[kept] for name, values in trace.columns.items()})
    for values in trace.columns.values():
        values[901:2701] = np.nan
    for scores in (score(cut), score(trace)):
        assert scores["storage_losses_kwh"] == pytest.approx(202 - 100 * 1801 / 3600, abs=1e-4)
        assert np.isfinite(list(scores.values())).all()


def test_a_record_of_nothing_but_gaps_has_no_peak_and_no_cycles():
    trace = written_trace(UNCONTROLLED, 20)
    for values in trace.columns.values():
        values[:] = np.nan
    scores = score(trace)
    assert np.isnan(scores["peak_kva"])
    assert (scores["recorded_h"], scores["battery_weighted_cycles"], scores["supercap_share"]) == (0, 0, 0)


@pytest.mark.parametrize(("hours", "kwh_a_day"), [(12, 12_000), (24, 24_000), (36, 24_000)])
def test_a_plant_without_storage_earns_its_day_365_times_a_year(hours, kwh_a_day):
    project = utility(economics__discount_rate=0, storage={})
    scores = score(written_trace(project, hours * 3600, pcc_p_kw=np.full(hours * 3600, 1000.0)))
    assert scores["net_profit"] == pytest.approx(25 * 365 * kwh_a_day * 0.13 - 6600 * 1150 * (1 + 25 * 0.005))


def test_pooled_compliance_counts_scans_not_runs():
    runs = [simulate(UNCONTROLLED, pv).scores for pv in (STEP, series((310, 500)))]
    scores = pooled(UNCONTROLLED, runs)
    assert scores["ramp_compliance"] == pytest.approx(1 - 10 / 400, abs=1e-5)
    assert (scores["worst_ramp_compliance"], scores["peak_kva"], scores["ramp_excess_kwh"]) == (0.9, 1460, 1)
    assert scores["net_profit"] == pytest.approx((runs[0]["net_profit"] + runs[1]["net_profit"]) / 2)


def test_the_worst_swing_is_the_highest_and_broken_scans_add_up():
    runs = [simulate(UNCONTROLLED, pv).scores for pv in (series((5, 500)), STEP, series((60, 1000), (4, 700)))]
    assert describe("worst_swing_kw", runs[0]["worst_swing_kw"])[1] == "–"  # shorter than a window
    assert [(run["worst_swing_kw"], run["broken_scans"]) for run in runs[1:]] == [(460, 10), (300, 4)]
    scores = pooled(UNCONTROLLED, runs)
    assert (scores["worst_swing_kw"], repr(scores["broken_scans"])) == (460, "14")
    assert scores["ramp_compliance"] == 0.90909  # 140 of 154


def test_one_broken_scan_in_300_000_is_not_full_compliance():
    sun_kw = np.repeat([1000.0, 2000.0], [300_009, 1])
    scores = score(written_trace(UNCONTROLLED, 300_010, pv_available_kw=sun_kw, pcc_p_kw=sun_kw))
    assert (scores["broken_scans"], scores["ramp_compliance"]) == (1, 0.99999)
    assert pooled(UNCONTROLLED, [scores, simulate(UNCONTROLLED, series((900, 500))).scores])["ramp_compliance"] < 1
    assert describe("ramp_compliance", scores["ramp_compliance"]) == ("Ramp compliance", "99.99", "%")


@pytest.mark.parametrize(("share", "text"), [(1, "100.00"), (0.99999, "99.99"), (0.29, "29.00"), (0.57, "57.00")])
def test_compliance_is_rounded_down_but_no_further(share, text):
    assert compliance_percent(share) == text


def test_what_the_site_takes_is_neither_lost_nor_worthless():
    """For an hour, PV gives 900 of 1,000 kW. The site takes 500 kW of it, or none."""
    pv = {"pv_available_kw": np.full(3600, 1000.0), "pv_kw": np.full(3600, 900.0)}
    loaded, bare = (score(written_trace(UNCONTROLLED, 3600, **pv, pcc_p_kw=np.full(3600, kw))) for kw in (400.0, 900.0))
    assert [loaded[key] for key in ("exported_kwh", "site_load_kwh", "lost_kwh", "lost_share")] == [400, 500, 100, 0.1]
    assert (bare["site_load_kwh"], bare["lost_kwh"], bare["net_profit"]) == (0, 100, loaded["net_profit"])


@pytest.mark.parametrize(
    ("day", "from_h", "hours", "is_shown"),
    [
        (date(2026, 5, 12), 0, 24, True),
        (date(2026, 5, 12), 0, 23, False),
        (date(2026, 5, 12), 10, 24, True),
        (date(2026, 3, 29), 0, 23, True),
        (date(2026, 3, 29), 0, 22, False),
        (date(2026, 10, 25), 0, 25, True),
        (date(2026, 10, 25), 12, 24, True),
    ],
)
def test_net_profit_is_shown_only_for_a_day_or_more(day, from_h, hours, is_shown):
    project = utility(site__timezone="Europe/Berlin", economics__life_years=20, economics__currency="EUR")
    blank = written_trace(project, hours * 3600)
    times_s = moment_s(day, project.site.zone, from_h * 3600) + np.arange(hours * 3600)
    scores = score(Trace(project, times_s, blank.columns))
    shown = [row for row in describe_all(scores, project.economics) if "profit" in row[0]]
    assert shown == [("Net profit, 20-year sum", f"{scores['net_profit']:,.0f}", "EUR")] * is_shown
