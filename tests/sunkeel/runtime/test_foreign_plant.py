"""The real command drives a plant on node-opcua, over an encrypted link. Only the project file knows that plant."""

import asyncio
import contextlib
import signal
import subprocess
import sys
from itertools import pairwise

import pytest

from opcua_server.ports import free_port
from opcua_server.security.accounts import accounts_in
from plcconfig.parameters import Role
from sunkeel.field.link import LinkError
from sunkeel.protocol.client import OperatorClient
from sunkeel.workspace import Workspace
from tests.live import eventually
from tests.peers.plant import ForeignPlant

WATCHDOG_S = 2
CAPS_ORDER, BATTERY_CHARGE_ORDER, HEARTBEAT = 2004, 3004, 5001
FALL_W = range(2925, 1499, -75)
OPERATOR = ("olga", "a long enough password")


@pytest.fixture
def plant(tmp_path):
    with ForeignPlant(tmp_path, "--watchdog", str(WATCHDOG_S)) as plant:
        accounts_in(plant.data).add(OPERATOR[0], Role.OPERATOR, OPERATOR[1])
        yield plant


@contextlib.asynccontextmanager
async def controlled(plant):
    """Yields the controller's process, and an operator's client of it."""
    port, workspace, log = free_port(), Workspace.open(plant.folder, {}, None), plant.folder / "controller.log"
    command = [sys.executable, "-m", "sunkeel", "run", str(plant.folder), "--port", str(port)]

    async def connect():
        assert process.poll() is None, log.read_text()
        with contextlib.suppress(LinkError):
            return await OperatorClient.open(workspace.endpoint(port), workspace.login(*OPERATOR))

    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            async with contextlib.aclosing(await eventually(connect, bool)) as client:
                yield process, client
        finally:
            process.kill()
    assert "Traceback" not in log.read_text()


async def watch(plant, condition, **changes):
    """The plant's state once it meets the condition, with all that its meter and its server saw until then."""
    seen = {"meter": [], "writes": []}

    async def look():
        state = plant.state(**changes)
        return state | {key: events.extend(state[key]) or events for key, events in seen.items()}

    return await eventually(look, condition)


def scans(count):
    return lambda state: sum(write["id"] == HEARTBEAT for write in state["writes"]) >= count


def storage_w(state):
    return state["capsW"] + state["batteryW"]


async def make_storage_discharge(plant):
    """On a busy machine the link may time out just as the sun falls, and control then rightly starts from there."""
    for _ in range(3):
        state = await watch(plant, lambda s: storage_w(s) > 300 or scans(20)(s), sunW=plant.state()["sunW"] - 500)
        if storage_w(state) > 300:
            return state
    pytest.fail("storage never discharged")


async def pass_sun(plant, suns_w):
    """The plant's last state, and all that its meter saw on the way."""
    exported_w = []
    for sun_w in suns_w:
        state = await watch(plant, scans(2), sunW=sun_w)
        exported_w += state["meter"]
    return state, exported_w


async def test_it_only_watches_then_smooths_a_cloud_and_a_crash_leaves_the_plant_safe(plant):
    async with controlled(plant) as (process, client):
        for sun_w in (2000, 3500, 3000):
            plant.state(sunW=sun_w)
            await eventually(client.snapshot, lambda seen, w=sun_w: abs(1000 * seen.samples["pcc.p_kw"].value - w) < 1)
        assert plant.state()["writeRequests"] == 0

        await client.set_mode("auto")
        await watch(plant, scans(10))
        await pass_sun(plant, [*FALL_W, *reversed(FALL_W), *[3000] * 10])  # from this it learns the plant's response
        state, exported_w = await pass_sun(plant, FALL_W)
        assert state["pvW"] <= 1500
        assert max(exported_w) - min(exported_w) < 700  # of a fall of 1,425 W
        assert storage_w(state) > 700

        process.kill()
        state = await watch(plant, lambda state: state["safe"])
        assert (state["capsW"], state["batteryW"], state["exportW"]) == (0, 0, 1500)


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot be frozen with a signal")
async def test_control_resumes_from_the_plant_as_it_is_after_each_of_twenty_outages(plant):
    async with controlled(plant) as (_, client):
        await client.set_mode("auto")
        await watch(plant, scans(5))
        for outage in range(20):
            old_channel = (await make_storage_discharge(plant))["writes"][-1]["channel"]
            is_frozen, is_restarted = outage % 3 != 0, outage % 3 != 1
            plant.process.send_signal(signal.SIGSTOP if is_frozen else signal.SIGKILL)
            await eventually(client.snapshot, lambda seen: seen.link_troubles)
            if is_restarted:
                plant.kill()
                assert plant.start("--shift", str(1 + outage % 4))["namespaceIndex"] == 3 + outage % 4
                old_channel = None
            else:
                await asyncio.sleep(WATCHDOG_S)
                plant.process.send_signal(signal.SIGCONT)

            def resumed(state, old_channel=old_channel):
                return [write for write in state["writes"] if write["channel"] != old_channel]

            state = await watch(plant, lambda state: scans(5)({"writes": resumed(state)}))
            assert state["decoyWrites"] == 0
            assert_nothing_stale(resumed(state))


def assert_nothing_stale(writes):
    """Each write follows a read of its own, and the first starts from what storage delivers, not from before."""
    beats = [write for write in writes if write["id"] == HEARTBEAT]
    assert beats[0]["meterReads"] > 0
    assert all(a["meterReads"] < b["meterReads"] for a, b in pairwise(beats) if a["channel"] == b["channel"])
    first = {write["id"]: write["value"] for write in reversed(writes)}
    assert first[CAPS_ORDER] - first[BATTERY_CHARGE_ORDER] == pytest.approx(beats[0]["storageW"], abs=200)
