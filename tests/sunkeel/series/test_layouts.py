"""Layouts of portals, meters and markets."""

import json

import pandas as pd
import pytest

from sunkeel import InputError

MIDNIGHT = pd.Timestamp("2026-05-13", tz="UTC").timestamp()
DAY = list(range(24))
SERIAL = 46155  # 13 May 2026


def lines(header, row, count=24):
    return header + "\n" + "".join(row(n) + "\n" for n in range(count))


def at(hour):
    return f"2026-05-13 {hour:02}:00"


def across(cell, numbers=DAY):
    return ",".join(map(cell, numbers))


@pytest.mark.parametrize(
    "content",
    [
        lines("Date,Period,kW", lambda n: f"2026-05-13,{n + 1},{n}"),
        lines("Data;Ora;kW", lambda n: f"20260513;{n + 1};{n}"),
        lines("Date,Time,kW", lambda n: f"2026-05-13,{n * 100},{n}"),
        lines("Date,Hours,kW", lambda n: f"2026-05-13,{n:02} - {(n + 1) % 24:02},{n}"),
        lines("Date,Time,kW", lambda n: f"{SERIAL},{n / 24},{n}"),
        lines("Date,Time,kW", lambda n: f"{SERIAL},{n}:00,{n}"),
        lines("Date,Time,kW", lambda n: f"{'' if n else '2026-05-13'},{n}:00,{n}"),
        lines("Date,Time,kW", lambda n: f"2026-05-13,{(n + 1) % 24:02}:00,{n}"),
        lines("Date,Time,kW", lambda n: f"2026-05-13,{n}:00,{n}") + "2026-05-13,Total,276\n",
        lines("Year,DOY,Hour,kW", lambda n: f"2026,133,{n},{n}"),
        lines("a,b,c,d,kW", lambda n: f"2026,5,13,{n},{n}"),
        lines("Time,kW", lambda n: f'"May 13, {n % 12 or 12}:00 {"ap"[n // 12]}m",{n}'),
        lines('"Time,""kW"""', lambda n: f'"{at(n)},""{n}"""'),
        lines("Time,Area,kW", lambda n: f'"{at(n)} - {at(n + 1)}","BZN|NL","{n}"'),
        lines("Meter;Unit\n7;kW\nTime;Value", lambda n: f"{at(n)};{n}"),
        lines("Logged: U[V], P[kW]\n\nTime;AC P", lambda n: f"{at(n)};{n}"),
        lines("Time,kWh/h", lambda n: f"{at(n)},{n}"),
        f"Date,{across(lambda n: f'HE{n + 1}')},Total,Unit\n2026-05-13,{across(str)},276,kW\n",
        f"name,unit,{across(at)}\nroof,kW,{across(str)}\n",
        json.dumps({"columns": ["time", "kW"], "values": [[at(n), n] for n in DAY]}),
        json.dumps({"columns": ["kW"], "index": [int(MIDNIGHT) + 3600 * n for n in DAY], "data": [[n] for n in DAY]}),
    ],
    ids=lambda content: content[:40],
)
def test_each_layout_gives_the_same_day(understood, content):
    series = understood(content, year=2026).series
    assert (series.start_s, series.step_s, series.values.tolist()) == (MIDNIGHT, 3600, DAY)


def test_a_day_to_a_column(understood):
    content = lines("Time,2026-05-13,2026-05-14", lambda n: f"{n}:00,{n},{n + 24}")
    assert understood(content, unit="kW").series.values.tolist() == list(range(48))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Hour,Interval,kW", lambda n: f"2026-05-13,{n // 4 + 1},{n % 4 + 1},{n}"),
        ("Data,Ora,kW", lambda n: f"2026-05-13,{n // 4:02}.{n % 4 * 15:02},{n}"),
    ],
)
def test_quarters_of_an_hour(understood, header, row):
    series = understood(lines(header, row, 96)).series
    assert (series.start_s, series.step_s, series.values.tolist()) == (MIDNIGHT, 900, list(range(96)))


@pytest.mark.parametrize(("day", "periods"), [("2026-03-29", 46), ("2026-10-25", 50)])
def test_periods_count_on_through_a_clock_change(understood, day, periods):
    content = lines("Date,Settlement period,kW", lambda n: f"{day},{n + 1},{n}", periods)
    series = understood(content, zone="Europe/London").series
    assert (series.start_s, series.step_s) == (pd.Timestamp(day, tz="Europe/London").timestamp(), 1800)
    assert series.values.tolist() == list(range(periods))


def test_periods_of_unknown_length_are_refused(understood):
    with pytest.raises(InputError, match="30 numbered periods a day"):
        understood(lines("Date,Period,kW", lambda n: f"2026-05-13,{n + 1},{n}", 30))


@pytest.mark.parametrize(("copies", "marked"), [(2, ""), (1, " (%Z)")])
def test_the_repeated_hour_with_doubled_rows_or_its_own_zone_names(understood, copies, marked):
    times = pd.date_range("2026-10-25", periods=100, freq="15min", tz="Europe/Berlin")
    rows = (f"{time:%d.%m.%Y %H:%M{marked * (time.hour == 2)}};{n}\n" * copies for n, time in enumerate(times))
    assert understood("Time;kW\n" + "".join(rows), zone="Europe/Berlin").series.values.tolist() == list(range(100))


@pytest.mark.parametrize("header", ["HourUTC,Note,kW", "Time,Time zone,kW"])
def test_the_files_zone_counts_before_the_sites(understood, header):
    assert understood(lines(header, lambda n: f"{at(n)},UTC,{n}"), zone="Asia/Tokyo").series.start_s == MIDNIGHT


def test_stacked_series_are_listed_and_those_that_take_turns_are_joined(understood):
    def row(n):
        return f"{at(n)},Import {'day' if n > 6 else 'night'},{n}\n{at(n)},Export,1"

    with pytest.raises(InputError, match="'Export: kW', 'Import: kW'"):
        understood(lines("Time,Register,kW", row))
    assert understood(lines("Time,Register,kW", row), column="import").series.values.tolist() == DAY


@pytest.mark.parametrize(
    ("header", "purpose"),
    [
        ("Time,Powerwall (kW),Home (kW)", "load"),
        ("Time,Cost (p),Consumption (kW)", "load"),
        ("Time,PV voltage,PV (kW)", "pv"),
        ("Time,GHI source,GHI (W/m2)", "pv"),
        ("G(h): Global (W/m2)\nGb(n): Beam (W/m2)\n\nTime,Gb(n),G(h)", "pv"),
        ("Time,System,System\n,Consumption,PV\n,kW,kW", "pv"),
    ],
)
def test_the_column_that_is_meant(understood, header, purpose):
    assert understood(lines(header, lambda n: f"{at(n)},5,{n}"), purpose).series.values.tolist() == DAY


def test_negative_output_is_reversed_but_a_nights_draw_is_not(understood):
    content = lines("Time,kW", lambda n: f"{at(n)},{-n}")
    reading = understood(content, "pv", rating_kw=30)
    assert reading.series.values.tolist() == DAY
    assert "sign is reversed" in reading.warnings[0]
    assert understood(content, "pv", rating_kw=1000).series.values.min() == -23
