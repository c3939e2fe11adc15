import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from typer.testing import CliRunner

from opcua_server.ports import free_port
from plcconfig.errors import InputError
from sunkeel.cli import app
from tests.support import sunkeel


def invoke(*arguments):
    """In this process, which is quicker than `sunkeel`."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture
def two_columns(tmp_path):
    """Three minutes from noon, of 1,200 kW and 2,400 kW, in watts."""
    rows = (f"2026-05-12 12:{second // 60:02}:{second % 60:02};1200000;2400000\n" for second in range(180))
    (path := tmp_path / "logger.csv").write_text("Time;East;West\n" + "".join(rows))
    return path


def test_inspect_gives_the_same_facts_as_json_and_in_words(two_columns):
    command = ("inspect", two_columns, "--column", "West", "--unit", "W", "--timezone", "Asia/Tokyo")
    found = json.loads(invoke(*command, "--json"))
    assert [found[key] for key in ("rows", "step_s", "start", "gaps")] == [180, 1, "2026-05-12T12:00:00+09:00", []]
    assert (found["energy_kwh"], found["peak_kw"]) == pytest.approx((120, 2400))
    assert "120.0 kWh" in invoke(*command)


def test_a_rating_turns_irradiance_into_power(tmp_path):
    (path := tmp_path / "sun.csv").write_text("time,GHI (W/m2)\n2026-05-12T11:00Z,500\n2026-05-12T12:00Z,500\n")
    assert json.loads(invoke("inspect", path, "--rating-kw", 10, "--json"))["energy_kwh"] == pytest.approx(10)


def test_each_file_has_its_own_options_and_its_refusal_names_them(two_columns, tmp_path):
    command = ("simulate", "commercial-750kw", "--set", "pv.rating_kw=3000", "--pv", two_columns)
    command += ("--column", "East", "--unit", "W", "--forecast", two_columns)
    with pytest.raises(InputError, match="--forecast-column"):
        invoke(*command)
    invoke(*command, "--forecast-column", "West", "--forecast-unit", "W", "--trace", tmp_path / "trace.csv")
    assert set(pd.read_csv(tmp_path / "trace.csv").pv_available_kw) == {1200}


@pytest.mark.parametrize("flag", ["--unit", "--forecast-unit"])
def test_an_option_with_no_file_is_refused(flag):
    with pytest.raises(InputError, match=f"{flag}: there is no file"):
        invoke("simulate", "utility-6600kw", flag, "W")


def test_the_options_reach_the_plants_process(two_columns, tmp_path):
    command = ("run", "utility-6600kw", "--data", tmp_path, "--speed", "max", "--set", "schedule.enabled=false")
    sunkeel(*command, "--port", free_port(), "--duration", 5, "--pv", two_columns, "--column", "West", "--unit", "W")
    invoke("history", "utility-6600kw", "--data", tmp_path, "--out", tmp_path / "trace.csv")
    assert set(pd.read_csv(tmp_path / "trace.csv").pv_available_kw) == {2400}


def planned(tmp_path, text, *options):
    (path := tmp_path / "forecast.csv").write_text(text)
    invoke("schedule", "utility-6600kw", "--forecast", path, "--out", tmp_path / "plan.csv", *options)
    return pd.read_csv(tmp_path / "plan.csv")


@pytest.mark.usefixtures("host_in_nepal")
@pytest.mark.parametrize(("periods", "north", "south"), [(92, "03-29", "10-04"), (100, "10-25", "04-05")])
@pytest.mark.parametrize("zone", ["Europe/Madrid", "Australia/Sydney"])
def test_a_local_time_file_is_planned_across_a_clock_change(zone, periods, north, south, tmp_path):
    day = north if zone == "Europe/Madrid" else south
    midnight = datetime.fromisoformat(f"2026-{day}").replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    moments = [(midnight + timedelta(minutes=15 * period)).astimezone(ZoneInfo(zone)) for period in range(periods)]
    rows = "".join(f"{moment:%Y-%m-%d %H:%M},{3000 * (moment.hour == 12)}\n" for moment in moments)
    plan = planned(tmp_path, f"time,pv_kw\n{rows}", "--set", f"site.timezone={zone}")
    assert plan.time.tolist() == [moment.isoformat() for moment in moments]
    assert [time[11:16] for time in plan.time[plan.pv_kw > 0]] == ["12:00", "12:15", "12:30", "12:45"]


def test_hourly_energy_stamped_at_the_end_fills_the_four_quarters_before_it(tmp_path):
    rows = "".join(f"2026-05-12 {hour:02}:00,{ {12: 1000, 13: 3000}.get(hour, 0) }\n" for hour in range(1, 25))
    plan = planned(tmp_path, f"time,yield\n{rows}", "--stamp", "end", "--unit", "kWh")
    assert plan.time[0] == "2026-05-12T00:00:00-05:00"
    assert plan.pv_kw.tolist() == [0] * 44 + [1000] * 4 + [3000] * 4 + [0] * 44


def test_a_short_gap_is_told_and_a_long_one_never_becomes_zero(tmp_path, caplog):
    def without(*minutes):
        kept = (minute for minute in range(600, 840, 5) if minute not in minutes)
        return "time,pv_kw\n" + "".join(f"2026-05-12 {at // 60}:{at % 60:02},3000\n" for at in kept)

    assert set(planned(tmp_path, without(700)).pv_kw) == {3000}
    assert "1 bridged" in caplog.text
    with pytest.raises(InputError, match=r"no values from 2026-05-12T11:00.*--gaps"):
        planned(tmp_path, without(*range(660, 780)))


def test_pv_that_is_strongly_negative_at_times_is_refused(tmp_path):
    with pytest.raises(InputError, match="is -3,000 kW at 2026-05-12T12:00"):
        planned(tmp_path, "time,pv_kw\n2026-05-12 11:00,2500\n2026-05-12 12:00,-3000\n")
