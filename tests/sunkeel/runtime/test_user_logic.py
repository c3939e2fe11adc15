"""Users' logic in a running controller, through the operator interface."""

import asyncio

import pytest
from asyncua import ua

from opcua_server.nodes import string_id, value_of
from opcua_server.ports import free_port
from plcconfig.signals import Quality
from plcconfig.toml_file.render import render
from plcconfig.toml_file.table_edit import with_cells, without_row
from sunkeel.protocol.client import RefusedError
from sunkeel.protocol.logic import FORCE, LOGIC_STATUS, RELEASE, RESET_INTERLOCK, ForceRequest, InterlockName, TagName
from sunkeel.protocol.messages import Nothing
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.project_text import READ_TEXT, SAVE_TEXT, Edit, digest_of
from sunkeel.runtime.state import State
from sunkeel.serving.station import running_station
from sunkeel.workspace import Workspace
from tests.live import eventually
from tests.peers.plc import TAGS, Plc, variable
from tests.rig import Rig, active, value

SETTINGS = {
    "schedule.enabled": False,
    "control.ramp_limit_kw": 5000,
    "tags.status_word": {"type": "WORD"},
    "tags.fan": {"type": "BOOL", "direction": "output", "expression": "pv.available_kw > 2000"},
    "interlocks.derate": {
        "when": "pv.available_kw = 1111",
        "action": "limit-discharge",
        "unit": "battery",
        "limit_kw": 300,
        "latching": True,
    },
    "interlocks.line": {"when": "pcc.f_hz < 49.9", "action": "limit-export", "limit_kw": 1200},
}


@pytest.fixture(scope="module")
async def rig(tmp_path_factory):
    async with Rig(tmp_path_factory.mktemp("data"), **SETTINGS).running() as rig:
        yield rig


def at_the_plant(rig, name):
    server = rig.plant._server
    return value_of(server.asyncua.iserver.aspace.read_attribute_value(string_id(name, server.index), 13))


async def force(rig, tag, forced_to, duration_s=86_400):
    await rig.client.call(FORCE, ForceRequest(tag=tag, value=forced_to, duration_s=duration_s, reason="loop test"))


async def edited(rig, edit):
    text = (await rig.client.call(READ_TEXT, Nothing())).text
    return await rig.client.call(SAVE_TEXT, Edit(based_on=digest_of(text), text=edit(text)))


async def test_an_output_of_ones_own_is_written_goes_safe_under_a_stop_and_is_left_alone_in_monitor(rig):
    await rig.eventually(lambda: at_the_plant(rig, "fan") is True)
    await rig.client.emergency_stop()
    await rig.eventually(lambda: at_the_plant(rig, "fan") is False)
    await rig.client.reset()
    await rig.eventually(lambda: at_the_plant(rig, "fan") is True)
    await rig.client.set_mode("monitor")
    await rig.until(lambda now: now.samples["fan"].quality is Quality.NOT_WRITTEN)
    rig.sun_kw = 1000.0
    await rig.scans(20)
    assert at_the_plant(rig, "fan") is True
    await rig.client.set_mode("auto")
    await rig.eventually(lambda: at_the_plant(rig, "fan") is False)
    rig.sun_kw = 3000.0


async def test_a_latched_limit_holds_a_manual_setpoint_and_outlives_a_restart_until_it_is_reset(rig):
    await rig.client.set_mode("manual")
    await rig.client.write({"manual.battery.setpoint_kw": 1000})
    rig.sun_kw = 1111.0
    await rig.until(lambda now: value(now, "interlock.derate") and value(now, "battery.setpoint_kw") == 300)
    with pytest.raises(RefusedError, match="still holds"):
        await rig.client.call(RESET_INTERLOCK, InterlockName(interlock="derate"))
    rig.sun_kw = 3000.0
    await rig.until(lambda now: value(now, "pv.available_kw") == 3000)
    assert value(await rig.scans(5), "battery.setpoint_kw") <= 300
    project, data = rig.workspace.file.project, rig.workspace.data
    await rig.eventually(lambda: State.resumed(project, data, None).logic.interlocks.latched == {"derate"})
    await rig.client.call(RESET_INTERLOCK, InterlockName(interlock="derate"))
    await rig.client.write({"manual.battery.setpoint_kw": 1000})
    await rig.until(lambda now: value(now, "battery.setpoint_kw") == 1000)
    await rig.client.set_mode("auto")


async def test_a_force_acts_shows_alarms_and_is_on_record_until_it_is_released_or_expires(rig):
    await force(rig, "pcc.f_hz", 49.85)
    now = await rig.until(lambda now: "tag_forced" in active(now) and 1000 < value(now, "pcc.p_kw") <= 1200)
    assert (now.forced, now.samples["pcc.f_hz"]) == ({"pcc.f_hz"}, (49.85, Quality.GOOD))
    (listed,) = (await rig.client.call(LOGIC_STATUS, Nothing())).forces
    assert (listed.tag, listed.user, listed.reason) == ("pcc.f_hz", "local", "loop test")
    await rig.client.call(RELEASE, TagName(tag="pcc.f_hz"))
    await force(rig, "status_word", 8, duration_s=30)
    await rig.logged("SELECT 1 FROM shift_notes WHERE text = 'The force on status_word has ended.'")
    await rig.until(lambda now: not now.forced and "tag_forced" not in active(now) and value(now, "pcc.p_kw") > 2000)
    assert await rig.logged("SELECT count(*) FROM audit_log WHERE target = 'logic.force'") == [(2,)]


async def test_a_forced_meter_is_not_taken_for_a_frozen_one(rig):
    await force(rig, "pv.p_kw", 3000)
    rig.sun_kw = 2000.0
    assert (await rig.scans(30)).samples["pv.p_kw"] == (3000, Quality.GOOD)
    await rig.client.call(RELEASE, TagName(tag="pv.p_kw"))
    rig.sun_kw = 3000.0


async def test_tags_alarms_and_interlocks_come_change_and_go_between_two_scans(rig):
    rows = {
        ("tags", "dim"): {"type": "BOOL", "expression": "TON(pv.available_kw < 500, T#3s)"},
        ("alarms", "dim"): {"tag": "dim", "priority": "high"},
        ("interlocks", "dim"): {"when": "dim", "action": "stop-unit", "unit": "supercap"},
    }

    def add(text):
        for (table, name), cells in rows.items():
            text = with_cells(text, table, name, cells)
        return text

    def reshape(text):
        text = without_row(without_row(text, "alarms", "dim"), "interlocks", "dim")
        return with_cells(text, "tags", "dim", {"type": "REAL", "unit": "MW", "expression": "pv.available_kw / 1000"})

    async def watch():
        while True:
            await rig.client.snapshot()

    watching, first_ms = asyncio.create_task(watch()), 1000 * (await rig.scans(1)).time_s
    assert (await edited(rig, add)).awaiting_restart == []
    rig.sun_kw = 400.0
    now = await rig.until(lambda now: {"dim", "interlock.dim"} <= active(now))
    assert value(now, "supercap.can_discharge_kw") == 0
    await rig.client.tune({"control.mu": 0.9})  # tuning must not bring the old tables back
    assert (await edited(rig, reshape)).awaiting_restart == []
    now = await rig.until(lambda now: value(now, "dim") == 0.4 and value(now, "supercap.can_discharge_kw") > 0)
    assert not {"dim", "interlock.dim", "listener_failed"} & {alarm.name for alarm in now.alarms}
    (gone,) = await rig.client._read("interlock.dim")
    assert gone.StatusCode.value == ua.StatusCodes.BadObjectDeleted
    assert not watching.done()
    watching.cancel()

    await rig.logged("SELECT 1 FROM readings WHERE tag = 'dim' AND value = 0.4")
    assert await rig.logged("SELECT event FROM alarm_log WHERE alarm = 'dim'") == [("raised",), ("cleared",)]
    beats = f"FROM readings WHERE tag = 'controller.heartbeat' AND time_ms > {first_ms}"
    [(count, span_s)] = await rig.logged(f"SELECT count(*), (max(time_ms) - min(time_ms)) / 1000 {beats}")
    assert count == span_s + 1


async def test_a_change_of_wiring_waits_for_a_restart_with_all_that_comes_with_it(rig):
    def rewire(text):
        text = with_cells(text, "tags", "door", {"type": "BOOL"})
        return with_cells(text, "alarms", "door", {"tag": "door"})

    assert (await edited(rig, rewire)).awaiting_restart == ["tags", "alarms"]
    assert "door" not in (await rig.scans(2)).project.alarms


async def test_a_status_bit_of_a_foreign_plc_sets_a_command_word_there(tmp_path):
    own = {
        "tags.state": {"type": "WORD", "node": "/own/state"},
        "tags.command": {"type": "WORD", "direction": "output", "node": "/own/command", "safe_value": 2},
        "tags.command.expression": "SEL(state.15 AND NOT state.0, 16#0000, 16#8001)",
    }
    with Plc(tmp_path) as plc:
        words = [
            {"id": f"s={name}", "path": ["own", name], "type": "WORD", "value": 0x8000} for name in ("state", "command")
        ]
        plc.tell(add=[*map(variable, TAGS), *words])
        (tmp_path / "plant.toml").write_text(render(plc.project(**own, control__scan_s=0.2)), encoding="utf-8")
        async with running_station(Workspace.open(tmp_path, {}, None), free_port()) as station:
            station.state.operation.set_mode(Mode.AUTO)
            await eventually(station.scanner.scan, lambda _: plc.tell()["values"]["s=command"] == 0x8001)
        assert plc.tell()["values"]["s=command"] == 2
