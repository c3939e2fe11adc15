import pytest

from sunkeel.planning.horizon import end_of_plan_s, period_edges_s
from tests.support import MIDNIGHT_S, NOON_S, series, utility


@pytest.mark.parametrize(
    ("start_s", "end_s", "edges_s"),
    [(0, 1800, [0, 900, 1800]), (100, 2000, [100, 900, 1800, 2000]), (100, 200, [100, 200])],
)
def test_periods_are_the_clocks_quarter_hours(start_s, end_s, edges_s):
    assert (period_edges_s(NOON_S + start_s, NOON_S + end_s) - NOON_S).tolist() == edges_s


@pytest.mark.parametrize(
    ("forecast", "end_h"),
    [
        pytest.param(None, 24, id="no forecast"),
        pytest.param(series((3, 0), step_s=3600), 24, id="a few hours"),
        pytest.param(series((72, 0), step_s=3600), 24, id="several days"),
        pytest.param(series((24, 0), start_s=MIDNIGHT_S + 7200, step_s=3600), 26, id="one day of another zone"),
        pytest.param(series((24, 0), start_s=MIDNIGHT_S - 86_400, step_s=3600), 24, id="yesterday"),
    ],
)
def test_a_plan_ends_at_midnight_unless_a_one_day_forecast_defines_the_day(forecast, end_h):
    assert end_of_plan_s(utility(), NOON_S, forecast) == MIDNIGHT_S + end_h * 3600
