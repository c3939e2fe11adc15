from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from plcconfig.errors import InputError
from sunkeel.series.series import Series
from sunkeel.studies.sizing.costs import idle_operation
from sunkeel.studies.sizing.days import year_of
from sunkeel.studies.sizing.generated import generated_load_kw, generated_pv
from tests.support import preset

SITE = preset("site-1mw", sizing__step_s=900)


def record(start, values, step_s=3600.0, zone="UTC"):
    start_s = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).timestamp()
    return Series(start_s, step_s, np.asarray(values, dtype=float))


def noted(days, words):
    return any(words in note for note in days.notes)


def test_a_leap_year_weighs_365_days():
    days = year_of(SITE, record("2024-01-01", np.zeros(366 * 24)))
    assert len(days) == 366
    assert days.weights.sum() == pytest.approx(365)
    assert noted(days, "366 days are scaled")


@pytest.mark.parametrize(("start", "hours", "dear_from_h"), [("2026-03-28", 71, 7), ("2026-10-24", 73, 9)])
def test_the_tariff_follows_the_clock_when_it_changes(start, hours, dear_from_h):
    project = preset("site-1mw", sizing__step_s=3600, site__timezone="Europe/Berlin")
    days = year_of(project, record(start, np.zeros(hours), zone="Europe/Berlin"))
    assert (days.price == 1.15).argmax(axis=1).tolist() == [8, dear_from_h, 8]
    assert noted(days, "clocks change")
    assert noted(days, "Only 3 of")


def test_a_load_of_another_year_is_matched_by_season_and_weekday():
    load = record("2019-01-01", np.arange(365).repeat(24))
    days = year_of(SITE, record("2026-06-01", np.zeros(48)), load)
    monday = (date(2019, 6, 3) - date(2019, 1, 1)).days
    assert days.load_kw[:, 48].tolist() == [monday, monday + 1]
    assert noted(days, "lacks 2 of the 2 days")


def test_fine_pv_is_averaged_and_a_coarse_load_gains_no_steps():
    pv, load = record("2026-06-01", [0, 200] * 1440, step_s=30.0), record("2026-06-01", [0] * 12 + [400] * 12)
    days = year_of(SITE, pv, load)
    assert days.pv_kw == pytest.approx(np.full((1, 96), 100))
    assert np.diff(days.load_kw).max() == pytest.approx(100)
    assert days.load_kw.mean() == pytest.approx(200)
    assert noted(days, "load file has a step of 3600 s")


def test_a_record_may_leave_out_the_dark_but_not_the_light():
    assert year_of(SITE, record("2026-06-01T05:00", [0, *[500] * 12, 0])).pv_kw.sum() / 4 == pytest.approx(6000)
    assert noted(year_of(SITE, record("2026-06-01T11:00", [500] * 37)), "left out: 1")
    with pytest.raises(InputError, match="no whole day"):
        year_of(SITE, record("2026-06-01T11:00", [500] * 3))


def test_without_a_load_pv_is_sold_at_the_files_prices():
    project = preset("site-1mw", sizing__step_s=3600, sizing__load_peak_kw=0)
    days = year_of(project, record("2026-06-01", [100] * 24), prices=record("2026-06-01", [0.3] * 23 + [-0.1]))
    assert idle_operation(project, days).operating_cost == pytest.approx(-365 * 100 * (23 * 0.3 - 0.1))
    assert noted(days, "no load")


def test_a_file_from_another_zone_is_pointed_out():
    sun = [0] * 9 + [500] * 6 + [0] * 9
    assert not noted(year_of(SITE, record("2026-06-01", sun * 3)), "site.timezone")
    assert noted(year_of(SITE, record("2026-06-01T08:00", sun * 3)), "about 20 h")


def test_overlong_input_is_refused():
    with pytest.raises(InputError, match="3,660 days"):
        year_of(SITE, record("2000-01-01", np.zeros(4000), step_s=86_400.0))
    with pytest.raises(InputError, match="too many steps"):
        year_of(SITE, record("2000-01-01", np.zeros(100), step_s=86_400.0), step_s=1)


def test_generated_days_repeat_and_differ_in_weather():
    days = [date(2026, 6, day) for day in range(1, 9)]
    energies = [generated_pv(SITE, day).values.sum() for day in days]
    assert generated_pv(SITE, days[0]).values.sum() == energies[0]
    assert max(energies) > 1.3 * min(energies)
    monday_kw, sunday_kw = (generated_load_kw(SITE, day, np.arange(24.0)).max() for day in (days[0], days[6]))
    assert sunday_kw < monday_kw <= 800
