import pickle
from functools import cache

import numpy as np
import pytest

from plcconfig.errors import InputError
from sunkeel.studies.feeder.cases import BY_NAME
from sunkeel.studies.feeder.profit import storage_terms, violation_term
from sunkeel.studies.feeder.study import run_feeder
from tests.support import MIDNIGHT_S, preset, series, utility


@cache
def one_day(case="complete", **overrides):
    return run_feeder(preset("feeder-41-bus", **overrides), case=case, days=1)


@pytest.mark.parametrize("case", BY_NAME)
def test_storage_holds_a_voltage_that_leaves_its_limits_both_ways_without_it(case):
    result = one_day(case)
    bare_pu = result.baseline_voltages_pu
    assert bare_pu.max() > 1.04
    assert bare_pu.min() < 0.94
    assert 10 <= bare_pu.max(axis=1).argmax() / 4 < 14
    assert 18 <= bare_pu.min(axis=1).argmin() / 4 < 22
    assert 0.94 <= result.voltages_pu.min() < result.voltages_pu.max() <= 1.04
    assert result.summary()["curtailed_kwh"] == 0


def test_the_battery_that_is_out_rests():
    assert [battery.name for battery in one_day("outage").batteries if not battery.p_kw.any()] == ["battery_4"]


def test_arbitrage_raises_profit_and_an_outage_lowers_it():
    profit = {case: one_day(case).summary()["profit"] for case in BY_NAME}
    assert profit["arbitrage"] > profit["regulation"]
    assert profit["outage"] < profit["complete"]


def test_stored_energy_follows_power_within_the_faded_capacity():
    rows = preset("feeder-41-bus").feeder.batteries
    for battery in one_day("lives").batteries:
        row, lives = rows[battery.name], np.r_[battery.life_initial, battery.life]
        drawn_kwh = np.where(battery.p_kw > 0, battery.p_kw / 0.95, battery.p_kw * 0.95) / 4
        assert battery.soc == pytest.approx(0.5 - np.cumsum(drawn_kwh / (row.energy_kwh * (0.8 + 0.2 * lives[:-1]))))
        assert np.abs(battery.p_kw).max() <= row.power_kw + 1e-9
        assert 0.2 <= battery.soc.min() <= battery.soc.max() <= 0.95


def test_batteries_with_more_life_take_more_of_the_work_and_lives_draw_together():
    hot = preset("feeder-41-bus", feeder__temperature_c=55)  # ages a week like two months
    equal, unequal = (run_feeder(hot, case=case, days=7) for case in ("complete", "lives"))
    equal_kwh, unequal_kwh = (np.array([b.throughput_kwh for b in run.batteries]) for run in (equal, unequal))
    gain = (unequal_kwh / unequal_kwh.sum()) / (equal_kwh / equal_kwh.sum())
    assert gain[0] > 1 > gain[4]  # lives of 1 and 0.8, and the same size
    assert unequal_kwh[0] > unequal_kwh[4]
    assert np.ptp([battery.life[-1] for battery in unequal.batteries]) < 0.9425 - 0.8


def test_what_storage_cannot_clear_is_curtailed_or_reported():
    curtailed = one_day(feeder__pv__pv_40__rating_kw=20_000).summary()
    assert (curtailed["violations"], curtailed["curtailed_kwh"] > 1000) == (0, True)
    reported = one_day(feeder__pv__pv_40__rating_kw=20_000, feeder__curtail=False).summary()
    assert 0 < reported["violations"] < reported["baseline"]["violations"]
    assert (reported["curtailed_kwh"], reported["voltage_max_pu"] > 1.04) == (0, True)


def test_the_profit_terms_follow_paper_arithmetic():
    feeder = preset("feeder-41-bus", feeder__profit__subsidy_per_kwh=0.1).feeder
    prices, p_kw = np.array([0.3, 0.3, 0.5, 0.5]), np.array([-100.0, -100, 80, 80])
    assert storage_terms(feeder, prices, p_kw, p_kw, banked_kwh=10) == pytest.approx(
        {
            "energy": 8760 * (20 - 15 + 3),
            "deferral": 0.03 * 1000 * 0.95 * 8000,
            "subsidy": 8760 * 4,
            "depreciation": -(0.05 * 24e6 + 0.1 * 157.16e6 + 0.05 * 48.4e6),
            "upkeep": -480_000,
        }
    )
    assert violation_term(feeder, np.array([[1, 0.8], [1, 0.95]])) == pytest.approx({"violations": -4380 * 1000 * 0.6})


def test_series_set_the_span_the_load_and_the_prices():
    project, start_s = preset("feeder-41-bus"), MIDNIGHT_S + 22 * 3600
    prices = series((1, 0.9), (1, 0.1), (3, 0.4), start_s=start_s, step_s=3600)
    load = series((4, 3000), start_s=start_s, step_s=3600)
    result = run_feeder(project, prices=prices, load=load)
    assert result.times_s.tolist() == [start_s + 900 * period for period in range(16)]
    assert np.sign(result.batteries[0].p_kw).tolist() == [1] * 4 + [-1] * 4 + [0] * 8
    assert result.baseline_grid_kw == pytest.approx(np.full(16, -3000), rel=0.01)
    with pytest.raises(InputError, match="the files end at 2026-05-13T02:00"):
        run_feeder(project, load=load, days=3)
    with pytest.raises(InputError, match="no quarter of an hour in common"):
        run_feeder(project, load=load, pv=series((900, 10)))


def test_a_day_on_which_the_clocks_change_has_its_own_length():
    result = one_day(site__timezone="America/Toronto", simulation__date="2026-03-08")
    assert (len(result.times_s), result.prices[27], result.prices[28]) == (92, 0.3583, 0.5583)


def test_a_result_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(one_day())).summary() == one_day().summary()


def test_a_project_without_a_feeder_or_an_unknown_case_is_refused():
    with pytest.raises(InputError, match="describes no feeder"):
        run_feeder(utility())
    with pytest.raises(InputError, match="Did you mean 'outage'"):
        run_feeder(preset("feeder-41-bus"), case="outtage")
