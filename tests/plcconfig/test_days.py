from datetime import date
from zoneinfo import ZoneInfo

import pytest

from plcconfig.days import moment_s, parse_time_of_day


@pytest.mark.parametrize(("text", "seconds"), [("00:00", 0), ("9:05", 32700), ("10:30", 37800), ("23:59:59", 86399)])
def test_a_time_of_day_is_seconds_after_midnight(text, seconds):
    assert parse_time_of_day(text) == seconds


@pytest.mark.parametrize("text", ["", "noon", "10", "24:00", "10:60", "10:5", "10:30:60", "10:30+02:00", "-1:00"])
def test_other_text_is_no_time_of_day(text):
    assert parse_time_of_day(text) is None


def test_a_time_of_day_is_what_the_clock_shows_on_the_day_it_changes():
    day, zone = date(2026, 3, 29), ZoneInfo("Europe/Berlin")
    assert moment_s(day, zone, parse_time_of_day("10:00")) - moment_s(day, zone) == 9 * 3600
