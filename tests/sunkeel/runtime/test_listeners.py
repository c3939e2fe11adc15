import logging

import pytest

from sunkeel.listeners import Listeners
from tests.rig import Rig, active, value


def fail(_news):
    raise RuntimeError("it broke")


async def test_a_failure_is_logged_once_spares_the_next_listener_and_ends_with_a_success(caplog):
    listeners, heard = Listeners(), []
    listeners.add("picky", lambda news: fail(news) if news < 3 else None)
    listeners.add("next", heard.append)
    with caplog.at_level(logging.ERROR):
        await listeners.tell(1)
        await listeners.tell(2)
    assert (listeners.failing, heard) == ({"picky"}, [1, 2])
    assert [record.getMessage() for record in caplog.records] == ["The listener 'picky' has failed. Control goes on."]
    await listeners.tell(3)
    assert not listeners.failing


async def test_whichever_listener_raises_the_plant_is_still_controlled_and_an_alarm_says_so(tmp_path):
    async with Rig(tmp_path, **{"schedule.enabled": False}).running() as rig:
        scanner, alarms, records = rig.station.scanner, rig.station.state.alarms, []
        groups = scanner.listeners, scanner.alarm_listeners
        suspects = [(group, name) for group in groups for name in group.by_name]
        assert {"historian", "alarms", "tags", "conditions"} <= {name for _, name in suspects}
        scanner.listeners.add("test", records.append)

        for turn, (group, name) in enumerate(suspects):
            with pytest.MonkeyPatch.context() as patch:
                patch.setitem(group.by_name, name, fail)
                await scanner.alarm_listeners.tell([])
                records.clear()
                rig.sun_kw = 3000.0 if turn % 2 else 2500.0
                await rig.eventually(lambda: len(records) > 20)

                last, before = records[-1], records[-20]
                assert value(last, "status.listener_failed"), name
                assert alarms.states["listener_failed"].is_active or name == "alarms", name
                assert rig.plant.held.is_controlled, name
                assert value(last, "pv.p_kw") == rig.sun_kw
                assert abs(value(last, "pcc.p_kw") - value(records[-11], "pcc.p_kw")) <= 101, name
                assert value(last, "controller.heartbeat") != value(before, "controller.heartbeat"), name
            await scanner.alarm_listeners.tell([])
            await rig.until(
                lambda now: not value(now, "status.listener_failed") and "listener_failed" not in active(now)
            )
    assert rig.workspace.log_path.read_text().count("Control goes on.") == len(suspects)
