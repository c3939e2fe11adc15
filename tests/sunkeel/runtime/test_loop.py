"""What the running controller shows and keeps of its loop."""

import pytest

from sunkeel.desktop.limiting import limiting_text
from tests.rig import Rig, active, value

TYPICAL = {"schedule.enabled": False, "simulation.devices": "typical"}


async def test_the_identified_response_is_shown_and_kept_across_a_restart(tmp_path):
    settings = TYPICAL | {"operation.resume_mode": True, "simulation.storage_dead_time_s": 2}
    async with Rig(tmp_path, **settings).running() as rig:
        while value(now := await rig.scans(1), "loop.doubt_s") > 0.5:
            rig.sun_kw = 2000 + 30 * abs(now.time_s % 60 - 30)
        await rig.client.set_mode("monitor")
        learnt = await rig.scans(2)
    assert value(learnt, "loop.dead_time_s") + value(learnt, "loop.lag_s") == pytest.approx(3.1, abs=0.6)
    async with Rig(tmp_path, **settings).running() as rig:
        now = await rig.scans(1)
    for tag in ("loop.dead_time_s", "loop.lag_s", "loop.doubt_s"):
        assert value(now, tag) == value(learnt, tag)


async def test_zero_export_serves_the_load_raises_no_alarm_and_overview_says_why(tmp_path):
    full = {"storage.battery.soc_initial": 0.9, "storage.supercap.soc_initial": 0.9}
    orders = {"simulation.site_load_kw": 500, "grid_support.export_limit_kw": 0}
    async with Rig(tmp_path, **TYPICAL | full | orders).running() as rig:
        await rig.scans(120)
        now = await rig.until(lambda now: -66 < value(now, "pcc.p_kw") < 0 and value(now, "pv.p_kw") < 600)
    assert value(now, "loop.site_load_kw") == pytest.approx(500, abs=30)
    assert limiting_text(now).endswith("of PV is curtailed for the export limit.")
    assert not active(now)


async def test_inverters_that_stick_under_their_limit_raise_an_alarm(tmp_path):
    async with Rig(tmp_path, **TYPICAL).running() as rig:
        with rig.distorted("step", lambda asked: asked._replace(pv_limit_kw=990.0)):
            now = await rig.until(lambda now: "curtailed_without_cause" in active(now))
    assert limiting_text(now).endswith("PV is held down, and no limit explains it.")


async def test_a_loop_that_is_tuned_too_high_raises_an_alarm(tmp_path):
    async with Rig(tmp_path, **TYPICAL | {"control.strategy": "pi"}).running() as rig:
        assert not active(await rig.scans(30))
        await rig.client.tune({"pi.gain": 2})
        await rig.until(lambda now: "oscillation" in active(now))
