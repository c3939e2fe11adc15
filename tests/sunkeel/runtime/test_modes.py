import contextlib
import sqlite3

import numpy as np
import pytest

from plcconfig.signals import Quality
from sunkeel.control.strategy import Bound
from sunkeel.protocol.client import RefusedError
from sunkeel.protocol.modes import Mode
from tests.rig import Rig, active, value

SETTINGS = {
    "schedule.enabled": False,
    "control.ramp_limit_kw": 500,
    "control.watchdog_s": 2,
    "operation.setpoint_lifetime_s": 40,
    "interlocks.dusk": {"when": "pv.available_kw = 1111", "action": "block-discharge", "unit": "battery"},
    "interlocks.fire": {"when": "pv.available_kw = 2222", "action": "stop-plant"},
}


@pytest.fixture(scope="module")
async def shared_rig(tmp_path_factory):
    async with Rig(tmp_path_factory.mktemp("data"), **SETTINGS).running() as rig:
        yield rig


@pytest.fixture
async def rig(shared_rig):
    shared_rig.sun_kw = 3000.0
    await shared_rig.client.set_mode("auto")
    await shared_rig.until(
        lambda now: value(now, "status.mode") == Mode.AUTO and abs(value(now, "pcc.p_kw") - 3000) < 150
    )
    return shared_rig


async def test_changes_between_auto_manual_and_off_keep_the_ramp_limit(rig):
    from_ms = 1000 * (await rig.scans(12)).time_s
    await rig.client.set_mode("manual")
    await rig.scans(5)
    await rig.client.set_mode("off")
    await rig.until(lambda now: value(now, "pcc.p_kw") == 0)
    await rig.client.set_mode("auto")
    to_ms = 1000 * (await rig.until(lambda now: value(now, "pcc.p_kw") > 2800)).time_s
    await rig.logged(f"SELECT 1 FROM timelines WHERE last_ms >= {to_ms}")
    p_kw = np.ravel(await rig.logged(f"SELECT value FROM readings WHERE tag = 'pcc.p_kw' AND time_ms > {from_ms}"))
    assert np.ptp(np.lib.stride_tricks.sliding_window_view(p_kw, 11), axis=1).max() <= 500


async def test_a_manual_setpoint_needs_manual_keeps_to_the_limits_and_expires(rig):
    with pytest.raises(RefusedError, match="present mode"):
        await rig.client.write({"manual.battery.setpoint_kw": 500})
    await rig.client.set_mode("manual")
    await rig.scans(3)
    await rig.client.write({"manual.battery.setpoint_kw": 2600})
    now = await rig.until(lambda now: value(now, "battery.p_kw") > 1000)
    assert value(now, "battery.setpoint_kw") == value(now, "battery.can_discharge_kw") < 2000
    await rig.until(lambda now: value(now, "battery.p_kw") == 0)


async def test_a_remote_export_limit_acts_and_expires(rig):
    await rig.client.write({"remote.export_limit_kw": 2000})
    now = await rig.until(lambda now: value(now, "pcc.p_kw") < 2001)
    assert value(now, "scan.bound") == Bound.EXPORT
    await rig.until(lambda now: value(now, "pcc.p_kw") > 2500)


async def test_the_emergency_stop_latches_and_its_reset_leaves_the_plant_off(rig):
    await rig.client.emergency_stop()
    assert value(await rig.scans(3), "pcc.p_kw") == 0
    with pytest.raises(RefusedError, match="latched"):
        await rig.client.set_mode("auto")
    await rig.client.reset()
    now = await rig.scans(5)
    assert (value(now, "status.mode"), value(now, "pcc.p_kw")) == (Mode.OFF, 0)


async def test_interlocks_act_also_on_a_manual_setpoint_and_release(rig):
    await rig.client.set_mode("manual")
    await rig.client.write({"manual.battery.setpoint_kw": 500})
    rig.sun_kw = 1111.0
    assert value(await rig.until(lambda now: "interlock.dusk" in active(now)), "battery.setpoint_kw") <= 0
    rig.sun_kw = 2222.0
    now = await rig.until(lambda now: value(now, "scan.bound") == Bound.STOP)
    assert (value(now, "pv.limit_kw"), value(now, "interlock.dusk")) == (0, False)


async def test_monitor_writes_nothing(rig):
    await rig.client.set_mode("monitor")
    await rig.until(lambda now: value(now, "status.mode") == Mode.MONITOR)
    heartbeat = rig.plant.held.heartbeat
    now = await rig.scans(20)
    assert rig.plant.held.heartbeat == heartbeat
    assert now.samples["battery.setpoint_kw"].quality == Quality.NOT_WRITTEN


async def test_commands_are_audited_in_a_trail_that_cannot_be_changed(rig):
    assert await rig.logged("SELECT 1 FROM audit_log WHERE user = 'local' AND target = 'mode.set' AND outcome = 'ok'")
    for statement in ("DELETE FROM audit_events", "UPDATE audit_events SET user = 'somebody'"):
        connection = sqlite3.connect(rig.workspace.historian_path)
        with contextlib.closing(connection), pytest.raises(sqlite3.IntegrityError, match="append-only"):
            connection.execute(statement)
