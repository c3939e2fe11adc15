from math import nan

import numpy as np
import pytest

from plcconfig.clear_sky import clear_sky_kw
from sunkeel import Series
from sunkeel.planning.forecast import clearness, forecast_kw
from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.recent_output import RecentOutput
from tests.support import MIDNIGHT_S, NOON_S, series, utility

PROJECT = utility(pv__tilt_deg=0)  # flat, so that a clear sky stays below the rating
EDGES_S = NOON_S + 900 * np.arange(9)
CLEAR_KW = clear_sky_kw(PROJECT, EDGES_S[:-1] + 450)


def forecast(given=None, recent_pv=None):
    return forecast_kw(PlanRequest(PROJECT, EDGES_S, (0.6, 0.45), given, recent_pv))


def morning(shares):
    """The quarter hours up to noon, at these shares of a clear sky."""
    start_s = NOON_S - 900 * len(shares)
    return Series(start_s, 900, np.array(shares) * clear_sky_kw(PROJECT, np.arange(start_s, NOON_S, 900) + 450))


def test_an_hourly_forecast_fills_every_quarter_hour_and_is_held_to_the_rating():
    assert forecast(series((1, 2000), (1, 7000), step_s=3600)).tolist() == [2000] * 4 + [6600] * 4


def test_the_built_in_forecast_is_a_clear_sky_scaled_by_recent_output():
    assert forecast(recent_pv=morning([0.4, nan, 0.4, 0.4])) == pytest.approx(0.4 * CLEAR_KW, rel=0.01)


@pytest.mark.parametrize("first_s", [0, 100], ids=["whole periods", "a short first period"])
def test_the_built_in_forecast_follows_the_clear_sky_of_each_site_across_days(first_s):
    edges_s = NOON_S + np.append(first_s, 900 * np.arange(1, 100))
    for project in (PROJECT, utility(pv__tilt_deg=0, site__longitude_deg=150)):
        pv_kw = forecast_kw(PlanRequest(project, edges_s, (0.6, 0.45)))
        assert pv_kw == pytest.approx(0.85 * clear_sky_kw(project, (edges_s[:-1] + edges_s[1:]) / 2))


def test_the_built_in_forecast_takes_over_where_the_users_ends():
    pv_kw = forecast(series((1, 2000), step_s=3600), morning([0.4] * 4))
    assert pv_kw == pytest.approx([*[2000] * 4, *0.4 * CLEAR_KW[4:]], rel=0.01)


def test_newer_output_counts_for_more():
    assert clearness(PROJECT, morning([0.8] * 4 + [0.2] * 4)) < 0.45


def test_a_dark_night_says_nothing_about_the_clouds():
    assert clearness(PROJECT, series((8, 0), start_s=MIDNIGHT_S, step_s=900)) == clearness(PROJECT, None) > 0.5


def test_recent_output_is_a_mean_for_each_period_and_missing_where_nothing_was_measured():
    recent = RecentOutput()
    assert recent.series() is None
    for after_s, pv_kw in [(0, 100), (899, 300), (1800, 50)]:
        recent.add(NOON_S + after_s, pv_kw)
    assert recent.series().start_s == NOON_S
    assert recent.series().values == pytest.approx([200, nan, 50], nan_ok=True)


@pytest.mark.parametrize("jump_s", [2 * 86_400, -3600])
def test_recent_output_forgets_what_is_over_a_day_old_or_now_lies_in_the_future(jump_s):
    recent = RecentOutput()
    recent.add(NOON_S, 100)
    recent.add(NOON_S + jump_s, 7)
    assert recent.series().values.tolist() == [7]
