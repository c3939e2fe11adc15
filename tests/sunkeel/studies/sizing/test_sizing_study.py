import json
import pickle
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plcconfig.errors import InputError
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile
from sunkeel.studies.parallel import Workers
from sunkeel.studies.sizing.costs import annuity, idle_operation, operation_of, swing_kw
from sunkeel.studies.sizing.day_solver import DaySolver
from sunkeel.studies.sizing.days import year_of
from sunkeel.studies.sizing.optimal import OptimalLayer
from sunkeel.studies.sizing.sizes import KINDS, Sizes
from sunkeel.studies.sizing.study import size
from sunkeel.studies.sizing.typical import typical_days
from tests.support import measured, preset

START_S = datetime(2026, 6, 1, tzinfo=UTC).timestamp()


def hourly(values):
    return Series(START_S, 3600.0, np.array(values, dtype=float))


def site(**overrides):
    return preset("site-1mw", **{"sizing__step_s": 3600} | overrides)


def sized(*arguments, **options):
    return size(*arguments, workers=Workers(jobs=1), **options)


def evening_peak(**overrides):
    """A steady 100 kW load. Energy costs 0.5, and 1.5 from 18 to 20 h. A battery returns 81% and uses 80% of itself."""
    terms = {
        "tariff__prices": [[18, 1.5], [20, 0.5]],
        "storage__battery__efficiency": 0.9,
        "storage__battery__soc_min": 0.1,
        "sizing__discount_rate": 0,
        "sizing__battery__life_years": 10,
    }
    return site(**terms | overrides), hourly([0] * 24), hourly([100] * 24)


@cache
def evening_peak_sized():
    return sized(*evening_peak())


@cache
def measured_year(name):
    return SeriesFile(measured(f"data/1mw-year-{name}.csv.gz")).read(site(), name)


class Foresight:
    """The linear programme as a black box."""

    name = label = "foresight"

    def operate(self, project, sizes, days):
        return OptimalLayer().operate(project, sizes, days)


def test_a_battery_for_an_evening_peak_matches_paper_arithmetic():
    # A kW of the peak saves 2·(1.5 − 0.5/0.81 − 0.04·(1 + 1/0.81))·365 = 579 a year, and costs 70 + 100·2/0.72 = 348.
    # So the whole peak is covered: 200 kWh out, from 200/0.9/0.8 kWh of cells.
    result = evening_peak_sized()
    battery, charged_kwh = result.options["battery"], 200 / 0.81
    assert result.options["none"].total_cost == pytest.approx(365 * (2200 * 0.5 + 200 * 1.5))
    assert battery.sizes.as_array() == pytest.approx([100, 200 / 0.72, 0, 0], rel=1e-6)
    assert battery.investment_cost == pytest.approx(70 * 100 + 100 * 200 / 0.72)
    assert battery.operating_cost == pytest.approx(365 * ((2200 + charged_kwh) * 0.5 + (200 + charged_kwh) * 0.04))
    assert battery.battery_life_years == 10
    assert result.options["supercap"].sizes == Sizes()
    assert result.options["hybrid"].total_cost == pytest.approx(battery.total_cost)
    assert (result.best, result.is_bound) == ("battery", True)
    dearer = next(each for each in result.sensitivity if (each.price, each.factor) == ("battery", 1.5))
    assert dearer.total_cost == pytest.approx(battery.total_cost + battery.investment_cost / 2)
    cheap_energy = next(each for each in result.sensitivity if (each.price, each.factor) == ("energy", 0.5))
    assert (cheap_energy.sizes, cheap_energy.saving) == (Sizes(), pytest.approx(0, abs=1e-9))
    assert min(result.curves["battery_kwh"], key=lambda point: point.total_cost).size == pytest.approx(200 / 0.72)
    assert json.dumps(pickle.loads(pickle.dumps(result)).summary()) == json.dumps(result.summary())


def test_a_supercapacitor_for_one_drop_matches_paper_arithmetic():
    # PV falls by 300 kW for one step, against a limit of 100. Storage lifts that step by x and sinks its neighbours by
    # x, so 2x = 200, and it holds the 100 kW of one step.
    terms = {"efficiency": 1, "soc_min": 0, "soc_max": 1, "soc_initial": 0}
    project = site(
        **{f"storage__supercap__{key}": value for key, value in terms.items()},
        sizing__step_s=300,
        control__ramp_window_s=300,
        tariff__prices=[[0, 1.0]],
        sizing__ramp_penalty_per_kwh=100,
        sizing__battery__most_power_share=0,
    )
    pv_kw = np.full(288, 300.0)
    pv_kw[144] = 0
    options = sized(project, Series(START_S, 300.0, pv_kw), hourly([500] * 24)).options
    assert options["none"].operation.ramp_cost == pytest.approx(365 * 100 * 2 * 200 / 12)
    assert options["none"].operation.ramp_compliance == pytest.approx(286 / 287)  # the dark step is not judged
    assert options["supercap"].sizes.as_array() == pytest.approx([0, 0, 100, 100 / 12], rel=1e-3)
    assert options["supercap"].operation.ramp_compliance == 1


def test_the_search_over_a_black_box_comes_near_the_same_optimum():
    shares = []
    result = sized(*evening_peak(), layer=Foresight(), progress=shares.append)
    exact = evening_peak_sized().options["battery"]
    assert exact.total_cost <= result.options["hybrid"].total_cost <= 1.005 * exact.total_cost
    assert result.options["battery"].sizes.as_array() == pytest.approx(exact.sizes.as_array(), rel=0.1)
    assert not result.is_bound
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_bounds_and_early_wear_are_pointed_out():
    result = sized(*evening_peak(sizing__battery__most_energy_h=0.1, sizing__battery__life_cycles=1000))
    # 80 kWh of the 100 are cycled daily: 72 kWh out and 88.9 in.
    assert result.options["hybrid"].battery_life_years == pytest.approx(1000 / (365 * (72 + 80 / 0.9) / 200))
    assert any("sizing.battery.most_energy_h" in note for note in result.notes)
    assert any("sizing.battery.life_years" in note for note in result.notes)


def test_the_annuity_matches_interest_tables():
    assert annuity(0.06, 15) == pytest.approx(0.10296, abs=5e-6)
    assert annuity(0.10, 10) == pytest.approx(0.16275, abs=5e-6)
    assert annuity(0, 8) == 0.125


@pytest.mark.parametrize("steps", [1, 2, 3, 6])
def test_the_swing_is_the_range_of_the_trailing_window(steps):
    power_kw = np.random.default_rng(steps).normal(size=(2, 20))
    expected = [[np.ptp(day[max(t - steps, 0) : t + 1]) for t in range(20)] for day in power_kw]
    assert swing_kw(power_kw, steps) == pytest.approx(np.array(expected))


def test_draining_storage_gains_nothing():
    project, pv, load = evening_peak()
    days, battery_kw = year_of(project, pv, load), np.zeros((1, 24))
    battery_kw[0, 18] = 50
    drained = operation_of(project, Sizes(50, 500), days, battery_kw, 0 * battery_kw, 0 * battery_kw)
    assert drained.end_of_day_cost == pytest.approx(365 * 50 / 0.81 * (1.5 + 0.04))
    assert drained.operating_cost > idle_operation(project, days).operating_cost


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([900, 1800, 2700]), st.booleans(), st.booleans())
def test_the_programme_keeps_its_limits_and_its_planes_lie_under_its_cost(seed, window_s, has_load, curtail):
    random = np.random.default_rng(seed)
    project = site(
        sizing__step_s=900,
        scoring__window_s=window_s,
        sizing__curtail=curtail,
        sizing__load_peak_kw=800 * has_load,
        sizing__battery__ramp_share=0.02,
    )
    day = year_of(project, Series(START_S, 900.0, random.uniform(0, 400, 96)))
    solver = DaySolver(project, KINDS, day.step_s)
    solver.set_day(day)
    sizes, other = (Sizes.from_array(random.uniform(1, 300, 4)) for _ in range(2))
    best = solver.solve(sizes)
    powers_kw = best.battery_kw[None], best.supercap_kw[None], best.curtailed_kw[None]
    assert np.abs(best.supercap_kw).max() <= sizes.supercap_kw + 1e-6
    assert np.abs(np.diff(best.battery_kw)).max() <= 0.3 * sizes.battery_kw + 1e-6
    assert solver.solve(Sizes()).cost >= best.cost - 1e-6
    assert solver.solve(other).cost >= best.cost + best.slopes @ (other.as_array() - sizes.as_array()) - 1e-6
    operation = operation_of(project, sizes, day, *powers_kw)
    assert operation.operating_cost <= idle_operation(project, day).operating_cost
    if not curtail:
        assert 365 * solver.solve(Sizes()).cost == pytest.approx(idle_operation(project, day).operating_cost)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(2, 12), st.integers(1, 30))
def test_typical_days_keep_the_year_and_its_worst_ramp(seed, count, length):
    random, project = np.random.default_rng(seed), site(sizing__typical_days=count, sizing__load_peak_kw=0)
    pv_kw, worst = random.choice([0, 100, 200], (length, 24)), random.integers(length)
    pv_kw[worst, 12] = 1000
    year = year_of(project, hourly(pv_kw.ravel()))
    days, worst_s = typical_days(project, year)
    assert len(days) <= count
    assert days.weights.sum() == pytest.approx(365)
    assert worst_s == year.starts_s[worst]
    assert days.weights[days.starts_s == worst_s] == pytest.approx([365 / length])


def test_the_hybrid_falls_back_when_the_typical_days_mislead():
    project, _, _ = evening_peak(sizing__typical_days=2)
    load_kw = np.zeros((9, 24))
    load_kw[:, 18:20] = np.array([900, 0, 0, 0, 0, 300, 310, 320, 330])[:, None]
    result = sized(project, hourly([0] * 216), hourly(load_kw.ravel()))
    assert result.options["hybrid"].total_cost == min(option.total_cost for option in result.options.values())
    assert any("simpler option" in note for note in result.notes)
    assert any("sizing.typical_days" in note for note in result.notes)


def test_the_measured_year_at_quarter_hours():
    project = site(sizing__step_s=900, control__ramp_window_s=900)
    result = sized(project, measured_year("pv"), measured_year("load"))
    assert result.days == 365
    assert result.options["hybrid"].total_cost == min(option.total_cost for option in result.options.values())
    assert all(abs(option.estimate_error) < 0.05 for option in result.options.values())
    assert result.saving("hybrid") > 0


def test_the_programme_and_plain_arithmetic_agree_on_a_measured_day_at_one_minute():
    project, sizes = preset("site-1mw"), Sizes(500, 1400, 400, 20)
    june = measured_year("pv").after(datetime(2016, 6, 10, tzinfo=UTC).timestamp())
    day = year_of(project, replace(june, values=june.values[:1440]))
    solver = DaySolver(project, KINDS, day.step_s)
    solver.set_day(day)
    operation = OptimalLayer().operate(project, sizes, day)
    assert operation.operating_cost == pytest.approx(365 * solver.solve(sizes).cost, rel=1e-3)
    assert operation.ramp_compliance > idle_operation(project, day).ramp_compliance


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"layer": "optimum"}, "Did you mean 'optimal'"),
        ({"layer": "ddpg"}, "--policy"),
        ({"policy": "policy.npz"}, "takes none"),
        ({"compliance": 0.99}, "--layer controller"),
        ({"layer": "controller", "compliance": 99}, "not a share"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        sized(site(), **options)
