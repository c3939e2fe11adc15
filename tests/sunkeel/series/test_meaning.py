"""Clocks, units and gaps."""

import time

import numpy as np
import pandas as pd
import pytest

from sunkeel import InputError
from sunkeel.series.options import ReadOptions
from sunkeel.series.reader import understand
from tests.support import measured

SUN = [0] * 6 + [1, 20, 40, 60, 80, 100, 100, 80, 60, 40, 20, 1] + [0] * 6


def table(values, unit="kW", step="1h", start="2026-05-13"):
    times = pd.date_range(start, periods=len(values), freq=step)
    return f"time,{unit}\n" + "".join(f"{at},{value}\n" for at, value in zip(times, values, strict=True))


def local_day(day, zone):
    times = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=1), freq="15min", tz=zone, inclusive="left")
    return times, [f"{at:%d.%m.%Y %H:%M};{number}" for number, at in enumerate(times)]


@pytest.fixture
def host_in_tokyo(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        getattr(time, "tzset", time.time)()
        yield
    getattr(time, "tzset", time.time)()


@pytest.mark.usefixtures("host_in_tokyo")
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("day", "zone", "periods"),
    [
        ("2026-03-29", "Europe/Madrid", 92),
        ("2026-10-25", "Europe/Madrid", 100),
        ("2026-10-04", "Australia/Sydney", 92),
        ("2026-04-05", "Australia/Sydney", 100),
    ],
)
def test_days_of_92_and_100_periods(understood, day, zone, periods, order):
    times, rows = local_day(day, zone)
    content = "\n".join(["Zeit;kW", *rows[::order]])
    series = understood(content, zone=zone).series
    assert (series.start_s, series.values.tolist()) == (times[0].timestamp(), list(range(periods)))
    unzoned = understood(content)
    assert unzoned.series.values.tolist() == list(range(periods))
    assert "--timezone" in unzoned.warnings[0]


def test_a_clock_change_that_the_site_lacks_names_the_option(understood):
    with pytest.raises(InputError, match=r"clock change.*--timezone"):
        understood("\n".join(["Zeit;kW", *local_day("2026-10-25", "Europe/Madrid")[1]]), zone="America/Chicago")


def test_a_logger_that_ignores_summer_time_is_read_in_standard_time(understood):
    reading = understood(table(SUN, start="2026-03-29"), zone="Europe/Madrid")
    assert reading.series.values.tolist() == SUN
    assert "standard time" in reading.warnings[0]


def test_hours_1_to_24_end_their_intervals_and_a_typical_year_is_one_year(understood):
    days = pd.date_range("2023-01-01", "2023-12-31")
    rows = (f"{day:%m/%d}/{1980 + day.month * 5 % 12},{hour}:00,{hour}" for day in days for hour in range(1, 25))
    reading = understood("Date,Time,kW\n" + "\n".join(rows), year=2027)
    assert (reading.summary()["start"], reading.rows, reading.gaps) == ("2027-01-01T00:00:00+00:00", 8760, [])


def test_a_day_to_a_row(understood):
    header = ",".join(["Date", *(f"{hour % 24:02}:00" for hour in range(1, 25))])
    days = (",".join(map(str, [f"2026-05-{day}", *SUN])) for day in (13, 14))
    reading = understood("\n".join(["Readings in kWh", header, *days]))
    assert (reading.summary()["start"], reading.series.values.tolist()) == ("2026-05-13T00:00:00+00:00", SUN * 2)


def test_resampling_an_hourly_forecast_keeps_its_energy_and_leaves_no_false_zeros(understood):
    assert understood(table(SUN)).series.resampled(900).values == pytest.approx(np.repeat(SUN, 4))


def test_irregular_steps_hold_each_value_until_the_next(understood):
    rows = zip(["00:00", "01:00", "01:30", "03:00", "04:00"], [10, 20, 40, 10, 0], strict=True)
    series = understood("time,kW\n" + "".join(f"2026-05-13 12:{at},{kw}\n" for at, kw in rows)).series
    assert (series.step_s, series.values.tolist()) == (60, [10, 30, 40, 10, 0])


def test_prices_may_change_from_hours_to_quarters(understood):
    quarters = table([80] * 12, step="15min", start="2026-05-13 08:00").partition("\n")[2]
    series = understood(table([40] * 8, "EUR/MWh") + quarters, "price").series
    assert series.values == pytest.approx([0.04] * 32 + [0.08] * 12)


@pytest.mark.parametrize(
    ("unit", "values", "expected"),
    [
        ("MW", [1, 2, 1], [1000, 2000, 1000]),
        ("Wh", [250, 500, 250], [1, 2, 1]),
        ("kWh", [5000, 5001, 5003, 5003], [4, 8, 0]),
        ("kWh", [5000, 5001, 0, 5003, 5004], [4, 4, 4, 4]),
        ("Counter (kWh)", [10, 11, 13, 1, 3], [4, 8, 4, 8]),
        ("ct/kWh", [30, -2], [0.3, -0.02]),
        ("GHI", [-2, 500, 1100], [0, 1000, 2000]),
        ("kW", [10, -9999, 30], [10, 20, 30]),
    ],
)
def test_units(understood, unit, values, expected):
    assert understood(table(values, unit, "15min"), rating_kw=2000).series.values == pytest.approx(expected)


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_size_that_cannot_fit_the_plant_is_caught(understood, factor):
    with pytest.raises(InputError, match="--unit"):
        understood(table([kw * factor for kw in SUN]), "pv", rating_kw=100)


def test_empty_nights_are_zero_for_pv_but_not_for_a_load(understood):
    content = table([kw or "" for kw in SUN * 2])
    assert understood(content, "pv").complete().values.tolist() == SUN * 2
    with pytest.raises(InputError, match="--gaps"):
        understood(content, "load").complete()


@pytest.mark.parametrize("hours", [range(10, 13), range(6, 18), range(4, 30)])
def test_a_long_gap_by_day_stays_open_until_the_user_decides(understood, hours):
    content = table(["" if hour in hours else kw for hour, kw in enumerate(SUN * 2)])
    assert [gap.treatment for gap in understood(content, "pv").gaps] == ["open"]
    assert not understood(content, "pv", gaps="zero").complete().values[hours].any()


def test_a_slight_gap_in_a_long_record_is_filled_with_a_warning(understood):
    content = table(["" if hour in (9, 10) else kw for hour, kw in enumerate(SUN * 100)])
    reading = understood(content)
    assert reading.complete().values[9:11].tolist() == [60, 80]
    assert "filled by a straight line" in reading.warnings[0]
    assert understood(content, gaps="refuse").gaps[0].treatment == "open"


@pytest.mark.parametrize(
    ("name", "column", "unit", "step_s", "energy_kwh"),
    [
        ("sma-sunny-explorer.csv", None, None, 300, 12.872),
        ("sma-sunny-explorer.csv", "total yield", None, 300, 12.872),
        ("sma-webui.csv", None, None, 300, 600.50),
        ("solaredge-chart.csv", None, None, 900, 13.280),
        ("plant-logger.csv", "meter_power", "W", 300, 183_622),
        ("campbell-toa5.dat", "Sys1Wac_Avg", "W", 60, 17.196),
        ("pvgis.csv", None, None, 3600, 16_085_691),
        ("pvwatts.csv", None, None, 3600, 6023.67),
        ("pvsyst.csv", None, None, 3600, 11_062_732),
    ],
)
def test_real_exports_give_their_published_energy(name, column, unit, step_s, energy_kwh):
    series = understand(measured(f"data/exports/{name}"), ReadOptions(column, unit)).complete()
    assert series.step_s == step_s
    assert series.values.sum() * step_s / 3600 == pytest.approx(energy_kwh, rel=1e-4)


def test_real_prices_give_their_published_mean():
    summary = understand(measured("data/exports/entsoe-prices.csv")).summary()
    assert (summary["count"], summary["mean"]) == (6335, pytest.approx(48.915, abs=0.001))


def test_a_measured_year_with_missing_values_is_usable():
    assert np.isfinite(understand(measured("data/1mw-year-pv.csv.gz"), purpose="pv").complete().values).all()
