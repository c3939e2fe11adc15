"""The manual's table of degraded operation, row by row. Devices on several servers are in test_real_devices.py."""

import contextlib
import os
import shutil
import sqlite3
import sys
from math import nan

import psutil
import pytest

from plcconfig.signals import Quality
from sunkeel.control.strategy import Bound
from sunkeel.protocol.client import RefusedError
from sunkeel.protocol.modes import Mode
from tests.rig import Rig, active, value
from tests.support import NOON_S

QUICK = {"schedule.enabled": False, "control.ramp_limit_kw": 500}


@pytest.fixture(scope="module")
async def shared_rig(tmp_path_factory):
    async with Rig(tmp_path_factory.mktemp("data"), **QUICK).running() as rig:
        yield rig


@pytest.fixture
async def rig(shared_rig):
    shared_rig.sun_kw = 3000.0
    await shared_rig.until(lambda now: not active(now) and abs(value(now, "pcc.p_kw") - 3000) < 150)
    return shared_rig


def with_unit(index, **fields):
    def distort(seen):
        return seen._replace(units=tuple(u._replace(**fields) if i == index else u for i, u in enumerate(seen.units)))

    return distort


async def rides_a_drop(rig, unit="supercap"):
    rig.sun_kw = 1500.0
    return await rig.until(lambda now: value(now, f"{unit}.setpoint_kw") > 300)


async def test_losing_a_unit_idles_it_and_the_other_takes_over(rig):
    with rig.distorted("measure", with_unit(0, v=nan)):
        assert active(await rig.until(active)) == {"supercap.lost"}
        assert value(await rides_a_drop(rig, "battery"), "supercap.setpoint_kw") == 0


async def test_losing_the_meter_leaves_control_on_the_devices_sum(rig):
    with rig.distorted("measure", lambda seen: seen._replace(pcc_p_kw=nan, pcc_q_kvar=nan, pcc_v_pu=nan)):
        assert active(await rig.until(active)) == {"meter_lost"}
        await rides_a_drop(rig)


async def test_losing_the_pv_signal_leaves_control_on_the_meter(rig):
    with rig.distorted("measure", lambda seen: seen._replace(pv_kw=nan, pv_available_kw=None)):
        assert active(await rig.until(active)) == {"pv_signal_lost"}
        await rides_a_drop(rig)


async def test_losing_both_brings_the_safe_state(rig):
    with rig.distorted("measure", lambda seen: seen._replace(pv_kw=nan, pcc_p_kw=65_535)):
        now = await rig.until(lambda now: "inputs_bad" in active(now))
        assert now.samples["pcc.p_kw"].quality == Quality.IMPLAUSIBLE
        assert (value(now, "scan.bound"), value(now, "battery.setpoint_kw")) == (Bound.SAFE_STATE, 0)


@pytest.mark.parametrize(
    ("fields", "tag", "alarm"),
    [
        ({"pcc_p_kw": 3000, "pcc_q_kvar": -600, "pcc_v_pu": 1.0}, "pcc.p_kw", "meter_lost"),
        ({"pv_kw": 3000, "pv_available_kw": 3000}, "pv.p_kw", "pv_signal_lost"),
    ],
)
async def test_a_frozen_value_with_fresh_timestamps_goes_stale(rig, fields, tag, alarm):
    with rig.distorted("measure", lambda seen: seen._replace(**fields)):
        await rig.scans(3)
        rig.sun_kw = 2000.0
        assert (await rig.until(lambda now: alarm in active(now))).samples[tag].quality == Quality.STALE


async def test_an_inverted_sign_raises_the_balance_alarm(rig):
    with rig.distorted("measure", lambda seen: seen._replace(pcc_p_kw=-seen.pcc_p_kw)):
        assert await rig.until(lambda now: "power_balance" in active(now))


async def test_a_lost_link_raises_one_alarm_and_control_resumes_by_itself(rig):
    await rig.stop_plant()
    try:
        await rig.until(lambda now: "link_lost" in active(now))
        lost = await rig.scans(1.5)  # the scan that raised the alarm may have read well, and failed only to write
    finally:
        await rig.start_plant(NOON_S + 7200)
    assert active(lost) == {"link_lost"}
    assert lost.samples["pcc.p_kw"].quality == Quality.NO_LINK
    await rig.until(lambda now: now.time_s > NOON_S + 7210 and not active(now))


async def test_with_the_disk_locked_control_goes_on(rig):
    with contextlib.closing(sqlite3.connect(rig.workspace.historian_path)) as other:
        other.execute("BEGIN IMMEDIATE")
        await rig.until(lambda now: "historian_failed" in active(now))
        await rides_a_drop(rig)


async def test_a_second_controller_notices_and_refuses(rig, tmp_path):
    second = Rig(tmp_path, **QUICK)
    second.plant_port = rig.plant_port
    async with second.running(with_plant=False):
        now = await second.until(lambda now: "second_controller" in active(now))
        assert value(now, "status.mode") == Mode.MONITOR
        with pytest.raises(RefusedError, match="another controller"):
            await second.client.set_mode("auto")
    assert value(await rig.scans(2), "status.mode") == Mode.AUTO


async def test_a_unit_that_ignores_its_setpoint_is_left_out_with_an_alarm(rig):
    with rig.distorted("step", lambda asked: asked._replace(units_kw=(-300.0, asked.units_kw[1]))):
        now = await rig.until(lambda now: "supercap.not_following" in active(now))
        assert value(now, "supercap.can_discharge_kw") == 0
        await rides_a_drop(rig, "battery")


async def test_after_a_crash_it_resumes_with_its_alarms_its_stop_and_its_mode(tmp_path):
    settings = QUICK | {"operation.resume_mode": True}
    async with Rig(tmp_path / "before", **settings).running() as rig:
        await rig.client.set_mode("off")
        await rig.client.emergency_stop()
        await rig.until(lambda now: "emergency_stop" in active(now))
        await rig.client.acknowledge("emergency_stop")
        (tmp_path / "after").mkdir()
        shutil.copy(tmp_path / "before" / "state.json", tmp_path / "after")  # as a crash would leave it
    async with Rig(tmp_path / "after", **settings).running() as rig:
        now = await rig.scans(2)
        assert [(alarm.name, alarm.is_acknowledged) for alarm in now.alarms] == [("emergency_stop", True)]
        assert (value(now, "status.mode"), value(now, "pcc.p_kw")) == (Mode.OFF, 0)


@pytest.mark.skipif(os.name == "nt", reason="the stand-in solver is a script")
async def test_a_hung_solver_is_killed_while_the_scan_goes_on(tmp_path):
    solver = tmp_path / "ipopt"
    solver.write_text(f"#!{sys.executable}\nimport time\ntime.sleep(600)\n")
    solver.chmod(0o755)
    overrides = {"schedule.solver": str(solver), "schedule.timeout_s": 4, "control.strategy": "two-level"}
    async with Rig(tmp_path, **overrides).running() as rig:
        failed = await rig.until(lambda now: "plan_failed" in active(now))
        assert failed.time_s > NOON_S + 10
        assert failed.samples["pv.limit_kw"].value == pytest.approx(4701, abs=1)
        assert not [p for p in psutil.process_iter(["cmdline"]) if str(solver) in (p.info["cmdline"] or ())]
