"""The field checks on sample sequences, with a load behind the meter and meters that lag each other."""

from math import isfinite

import numpy as np
import pytest

from plcconfig.signals import Quality, Sample, measurement_tags
from sunkeel import read_series
from sunkeel.field.checks.health import FieldHealth
from tests.sunkeel.control.scans import seen
from tests.support import measured, utility

PROJECT = utility(storage__battery__soc_source="estimate")
RESTING = dict(zip(measurement_tags(PROJECT.storage), map(Sample, seen(PROJECT, 0).tag_values()), strict=True))
ALARM_KW = 0.05 * 6600
SCANS = np.arange(120)


def assessed(pv_kw, meter_kw, *, battery_kw=0.0, available_kw=None, limit_kw=6600.0, q_kvar=0.0, asked_kvar=0.0):
    """Each is a number or a value for each scan. NaN is a bad signal."""
    tags = ("pv.p_kw", "pcc.p_kw", "battery.p_kw", "pv.available_kw", "pcc.q_kvar")
    columns = (pv_kw, meter_kw, battery_kw, pv_kw if available_kw is None else available_kw, q_kvar, limit_kw)
    health, found = FieldHealth(PROJECT), []
    for scan, (*values, limit) in enumerate(np.transpose(np.broadcast_arrays(*columns)).tolist()):
        samples = [Sample(value, Quality.GOOD if isfinite(value) else Quality.BAD) for value in values]
        health.asked({"pv.limit_kw": limit, "pv.q_setpoint_kvar": asked_kvar})
        found.append(health.assess(scan, scan, RESTING | dict(zip(tags, samples, strict=True))))
    return found


def tag(found, name):
    return np.array([each.samples[name].value for each in found], dtype=float)


def given(found, field):
    return np.array([getattr(each.seen, field) for each in found])


def substituted(found):
    return [scan for scan, each in enumerate(found) if each.is_meter_substituted]


def has_lost_a_signal(found):
    return tag(found, "status.meter_lost").any() or tag(found, "status.pv_signal_lost").any()


def step(before, after, at=60):
    return np.where(at > SCANS, before, after).astype(float)


def gap(values, first=40, last=80):
    return np.where((first <= SCANS) & (last > SCANS), np.nan, values)


def late(values, scans):
    return np.concatenate([np.full(scans, values[0]), values[: len(values) - scans]])


def noisy(values, rng):
    return values * (1 + 0.002 * rng.standard_normal(len(values)))


def stepping_load(rng, scans):
    most_kw, every_s = rng.choice([600, 3000, 8000]), rng.choice([20, 120, 900])
    return rng.uniform(0, most_kw, scans)[np.cumsum(rng.random(scans) < 1 / every_s)]


def measured_kw(day, from_h, to_h):
    return read_series(measured(f"data/6600kw-{day}.csv.gz")).values[from_h * 3600 : to_h * 3600]


@pytest.mark.parametrize(("seed", "day"), list(enumerate(["very-variable", "variable", "clear", "very-variable"])))
def test_a_stepping_load_and_lagging_meters_raise_nothing_on_a_measured_day(seed, day):
    rng, pv_kw = np.random.default_rng(seed), measured_kw(day, 7 + 2 * seed, 10 + 2 * seed)
    meter_kw = 0.99 * pv_kw - stepping_load(rng, len(pv_kw))
    found = assessed(noisy(late(pv_kw, 3), rng), noisy(meter_kw, rng))
    assert tag(found, "pcc.imbalance_kw").max() < ALARM_KW
    assert not has_lost_a_signal(found)
    assert substituted(found) == []


@pytest.mark.parametrize(("pv_lag", "meter_lag"), [(3, 0), (0, 3)])
def test_a_long_fast_ramp_between_lagging_meters_is_no_imbalance(pv_lag, meter_lag):
    pv_kw = np.interp(SCANS, [10, 50, 70, 110], [300, 6300, 6300, 300])
    assert not tag(assessed(late(pv_kw, pv_lag), late(pv_kw, meter_lag)), "pcc.imbalance_kw").any()


def test_a_meter_that_exports_more_than_the_devices_make_is_never_a_load():
    assert tag(assessed(np.full(20, 3.0), 3000), "pcc.imbalance_kw")[-1] == 2997


@pytest.mark.parametrize(("pv_scale", "meter_scale"), [(1.5, 1), (1, 0.5), (0.7, 1), (1, -1)])
def test_a_wrong_scale_shows_in_the_clouds_behind_a_load(pv_scale, meter_scale):
    rng, pv_kw = np.random.default_rng(1), 0.6 * measured_kw("very-variable", 11, 14)
    found = assessed(noisy(pv_scale * late(pv_kw, 3), rng), noisy(meter_scale * (pv_kw - 1500), rng))
    is_above = tag(found, "pcc.imbalance_kw") > ALARM_KW
    assert np.convolve(is_above, np.ones(31)).max() == 31  # for the alarm's whole delay


def test_pv_that_control_makes_follow_the_load_is_no_wrong_scale():
    rng = np.random.default_rng(1)
    load_kw = np.repeat(rng.uniform(500, 5000, 60), 30)
    found = assessed(load_kw, rng.normal(0, 5, len(load_kw)), available_kw=6000, limit_kw=load_kw)
    assert tag(found, "pcc.imbalance_kw").max() < ALARM_KW


@pytest.mark.parametrize(("at", "load_kw"), [(0, 0), (60, 0), (60, 500)])
def test_an_inverted_meter_is_replaced_from_its_first_scan(at, load_kw):
    pv_kw = 3000.0 + 5 * SCANS
    found = assessed(pv_kw, step(1, -1, at) * (pv_kw - load_kw))
    assert substituted(found) == list(range(at, 120))
    assert given(found, "pcc_p_kw") == pytest.approx(pv_kw - load_kw, abs=25 * bool(load_kw))
    assert tag(found, "pcc.imbalance_kw")[at:].min() > ALARM_KW
    assert not has_lost_a_signal(found)  # which would suppress the balance alarm


def test_a_meter_inverted_since_the_night_is_found_at_a_tenth_of_the_rating_and_kept_out_in_clouds():
    rng, pv_kw = np.random.default_rng(1), measured_kw("very-variable", 4, 13)
    found = assessed(noisy(late(pv_kw, 3), rng), noisy(-pv_kw, rng))
    first = substituted(found)[0]
    assert pv_kw[first] == pytest.approx(660, abs=30)
    assert substituted(found) == list(range(first, len(pv_kw)))


def test_an_inverted_meter_does_not_make_steady_pv_look_frozen():
    assert not has_lost_a_signal(assessed(3000, step(3000, -3000)))


def test_a_meter_inverted_just_after_a_frozen_signal_is_found():
    found = assessed(step(3000, 2000), step(3000, 2000, 30) - step(0, 4000, 62))
    assert tag(found, "status.pv_signal_lost")[59]
    assert substituted(found) == list(range(62, 120))


def test_a_corrected_sign_gives_control_the_meter_back():
    pv_kw = 3000.0 + SCANS
    found = assessed(pv_kw, step(-1, 1) * pv_kw)
    assert (substituted(found), tag(found, "pcc.imbalance_kw")[-1]) == (list(range(65)), 0)


def test_pv_that_passes_half_the_load_is_no_inverted_sign():
    pv_kw = np.arange(3000.0)
    assert substituted(assessed(pv_kw, pv_kw - 3000)) == []


def test_a_large_load_that_comes_and_goes_is_no_inverted_sign():
    pv_kw = np.interp(SCANS, [0, 20, 60, 120], [300, 310, 1500, 1510])
    assert substituted(assessed(pv_kw, pv_kw - step(3000, 0, 20) - step(0, 3000, 90))) == []


@pytest.mark.parametrize(
    ("pv_kw", "available_kw", "limit_kw"),
    [(3000, 5000, 3000), (2940, 5000, 3000), (3000, np.nan, 3000), (6600, 6600, 6600)],
)
def test_a_moving_load_does_not_freeze_pv_that_is_limited_or_clipped(pv_kw, available_kw, limit_kw):
    assert not has_lost_a_signal(assessed(pv_kw, pv_kw - step(100, 1500), available_kw=available_kw, limit_kw=limit_kw))


def test_a_meter_that_control_holds_against_a_moving_load_is_not_frozen():
    load_kw = 500.0 + 20 * SCANS
    assert not has_lost_a_signal(assessed(load_kw, 0, available_kw=6000, limit_kw=load_kw))
    assert not has_lost_a_signal(assessed(500, 0, battery_kw=load_kw - 400))


def test_a_noisy_meter_that_stops_is_frozen_though_only_control_moves():
    pv_kw = np.interp(SCANS, [60, 120], [500, 3500])
    meter_kw = np.where(SCANS < 60, np.random.default_rng(1).normal(0, 5, 120), 0)
    assert substituted(assessed(pv_kw, meter_kw, available_kw=6000, limit_kw=pv_kw))[0] == 68


def test_a_frozen_meter_behind_a_load_gives_way_to_the_load_from_before_it_froze():
    found = assessed(np.interp(SCANS, [30, 40], [3000, 2000]), 2500)
    assert substituted(found) == list(range(38, 120))
    assert given(found, "pcc_p_kw")[-1] == pytest.approx(1500, abs=1)


def test_frozen_pv_is_found_behind_a_load():
    found = assessed(3000, np.interp(SCANS, [30, 40], [2500, 1500]))
    assert tag(found, "status.pv_signal_lost")[37:].all()
    assert given(found, "pv_kw")[-1] == pytest.approx(2000, abs=1)


def test_losing_and_regaining_the_meter_makes_no_step():
    pv_kw = np.interp(SCANS, [40, 120], [3000, 4600])
    found = assessed(pv_kw, gap(pv_kw - 300), battery_kw=200, q_kvar=gap(500), asked_kvar=800)
    assert substituted(found) == list(range(40, 80))
    assert given(found, "pcc_p_kw") == pytest.approx(pv_kw - 300)
    assert given(found, "pcc_q_kvar") == pytest.approx(500)


def test_losing_and_regaining_the_pv_signal_makes_no_step():
    pv_kw = np.interp(SCANS, [40, 120], [3000, 4600])
    found = assessed(gap(pv_kw), pv_kw - 300, battery_kw=200)
    assert given(found, "pv_kw") == pytest.approx(pv_kw)
    assert substituted(found) == []


def test_the_lag_between_meters_does_not_stay_in_the_substitute():
    pv_kw = np.interp(SCANS, [30, 50], [5000, 2000])
    found = assessed(late(pv_kw, 3), gap(pv_kw - 500, 40, 120))
    assert given(found, "pcc_p_kw")[-1] == pytest.approx(1500, abs=1)
