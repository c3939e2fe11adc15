import asyncio
import os
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.errors import InputError
from sunkeel import Series
from sunkeel.forecasts.delivery import continued
from sunkeel.protocol.forecast import Forecast
from tests.rig import Rig, active
from tests.support import MIDNIGHT_S, NOON_S, series

HOUR_S = 3600


def hours(kw, count=24, first=0):
    stamps = (f"2026-05-{12 + hour // 24}T{hour % 24:02}:00-05:00" for hour in range(first, first + count))
    return "time,pv_kw\n" + "".join(f"{stamp},{kw}\n" for stamp in stamps)


def watching(tmp_path, **settings):
    (folder := tmp_path / "in").mkdir()
    keys = {"folder": "in", "settle_s": 0.1} | settings
    overrides = {f"forecast.{key}": value for key, value in keys.items()}
    return folder, Rig(tmp_path, **overrides, **{"control.strategy": "two-level"})  # its plan takes a forecast as given


def last_planned_kw(now):
    return round(now.plan.columns.get("pv_kw", [0])[-1], 6)


def put(path, text, age_s=0):
    path.write_text(text)
    os.utime(path, (time.time() - age_s,) * 2)


async def test_the_newest_good_file_wins_and_a_failing_source_leaves_it_in_use(tmp_path):
    folder, rig = watching(tmp_path, pattern="*.csv", max_age_s=HOUR_S)
    put(folder / "first.csv", hours(1000), age_s=1.5 * HOUR_S)
    put(folder / "cut.csv", hours(2000, count=20), age_s=30)
    put(folder / "notes.txt", "not a forecast")
    async with rig.running():
        await rig.station.scanner.clock.set_speed(10)
        now = await rig.until(lambda now: last_planned_kw(now) == 1000 and "forecast_refused" in active(now))
        assert "cut.csv: it ends at 2026-05-12T20:00:00-05:00 but should reach" in now.plan.forecast_folder
        assert "forecast_old" in active(now)

        put(folder / "error.csv", "<html>503 Service Unavailable</html>\n")
        await rig.until(lambda now: "error.csv" in now.plan.forecast_folder)
        put(folder / "torn.csv", hours(2000)[:-2])
        now = await rig.until(lambda now: "torn.csv: it stops within a line" in now.plan.forecast_folder)
        await rig.client.replan()
        assert last_planned_kw(await rig.until(lambda later: later.plan.edges_s[0] >= now.time_s)) == 1000

        put(folder / "cut.csv", hours(2000))
        await rig.until(
            lambda now: last_planned_kw(now) == 2000 and not {"forecast_refused", "forecast_old"} & active(now)
        )

        await asyncio.to_thread(folder.rename, tmp_path / "elsewhere")
        await rig.until(lambda now: "forecast_refused" in active(now) and "forecast.folder" in now.plan.forecast_folder)


async def test_a_growing_file_is_left_alone_and_the_built_in_forecast_follows_one_that_has_run_out(tmp_path):
    folder, rig = watching(tmp_path, settle_s=0.3, reach_s=1.1 * HOUR_S)
    put(folder / "short.csv", hours(2000, count=13))
    async with rig.running():
        await rig.station.scanner.clock.set_speed(
            1
        )  # the longer that the sun belies a forecast, the less it is trusted
        now = await rig.until(lambda now: "forecast_old" in active(now) and now.plan.forecast_folder)
        assert "should reach 2026-05-12T13:" in now.plan.forecast_folder
        for line in hours(1000, count=14).splitlines(keepends=True):
            with (folder / "slow.csv").open("a") as file:
                file.write(line)
            await asyncio.sleep(0.06)
            assert "slow.csv" not in rig.station.forecasts.text
        first_kw = pytest.approx(1000)  # the first period is a part of one, so its mean is rounded
        now = await rig.until(
            lambda now: "forecast_old" not in active(now) and now.plan.columns.get("pv_kw", [0])[0] == first_kw
        )
        planned = dict(zip(now.plan.edges_s, now.plan.columns["pv_kw"], strict=False))
        assert planned[NOON_S + 1.75 * HOUR_S] == pytest.approx(1000)
        assert planned[NOON_S + 2 * HOUR_S] > 2000  # two hours after noon, under the sun that the plant has seen

        rig.station.forecasts.now_s = NOON_S + 2 * HOUR_S + 1
        assert rig.station.forecasts.status()["status.forecast_old"].value


def test_tomorrows_forecast_leaves_todays_in_place():
    today = series((24, 1000), start_s=MIDNIGHT_S, step_s=HOUR_S)
    tomorrow = series((24, 2000), start_s=today.end_s, step_s=HOUR_S)
    both = continued(today, tomorrow, NOON_S)
    assert both.means(np.array([NOON_S, today.end_s, tomorrow.end_s])).tolist() == [1000, 2000]


@given(st.lists(st.floats(0, 6600), min_size=1, max_size=30), st.sampled_from([60, 300, 900, 1800, 3600]))
def test_what_is_sent_to_the_controller_keeps_the_energy(values, step_s):
    pv = Series(NOON_S, step_s, np.array(values * 15))
    sent = Forecast.of(pv, NOON_S, "file")
    assert sum(sent.pv_kw) * sent.step_s == pytest.approx(15 * sum(values) * step_s, abs=1e-3)


def test_a_forecast_that_has_passed_is_refused():
    with pytest.raises(InputError, match="have passed"):
        Forecast.of(series((12, 1000), start_s=MIDNIGHT_S, step_s=HOUR_S), NOON_S, "file")
