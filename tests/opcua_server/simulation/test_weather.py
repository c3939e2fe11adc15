from datetime import date

import numpy as np
import pytest

from opcua_server.simulation.weather import modelled_day_kw
from sunkeel import read_series
from tests.support import measured, utility

DAY = date(2026, 5, 12)


def ramp_percentiles_kw(pv_kw):
    """Of the change over 10 s, in daylight."""
    return np.percentile(abs(pv_kw[10:] - pv_kw[:-10])[pv_kw[10:] > 66], [90, 99, 99.9])


def test_the_seed_and_the_date_decide_the_clouds():
    day_kw = modelled_day_kw(utility(), DAY)
    assert np.array_equal(day_kw, modelled_day_kw(utility(), DAY))
    assert abs(day_kw - modelled_day_kw(utility(simulation__seed=2), DAY)).max() > 1000
    assert abs(day_kw - modelled_day_kw(utility(), date(2026, 5, 13))).max() > 1000


def test_a_clear_day_is_dark_at_night_and_near_the_rating_at_noon():
    by_hour_kw = modelled_day_kw(utility(simulation__weather="clear"), DAY).reshape(24, 3600)
    assert not by_hour_kw[[0, 1, 2, 3, 20, 21, 22, 23]].any()
    assert 0.9 * 6600 < by_hour_kw[12].mean() <= by_hour_kw.max() <= 6600


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 8), 23), (date(2026, 11, 1), 25)])
def test_a_day_on_which_the_clocks_change_has_its_true_length(day, hours):
    assert len(modelled_day_kw(utility(site__timezone="America/Toronto"), day)) == hours * 3600


@pytest.mark.parametrize("weather", ["clear", "overcast", "variable", "very-variable"])
def test_ramps_are_within_about_a_factor_of_two_of_the_measured_days(weather):
    real_kw = read_series(measured(f"data/6600kw-{weather}.csv.gz")).values
    modelled_kw = modelled_day_kw(utility(simulation__weather=weather), DAY)
    ratios = ramp_percentiles_kw(modelled_kw) / ramp_percentiles_kw(real_kw)
    assert 0.45 < ratios.min() <= ratios.max() < 2.2
