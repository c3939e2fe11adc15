"""Projects with [servers]: real time, an encrypted operator interface, several servers, and a PLC that is a client."""

import asyncio
import contextlib
import itertools
import time

import pytest
from asyncua import ua

from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.accounts import accounts_in
from opcua_server.security.local_login import CONTROLLER, local_password
from opcua_server.security.pki import pki_in
from opcua_server.simulation.plant_server import PLANT_NAMESPACE
from plcconfig.parameters import Role
from plcconfig.signals import Quality
from sunkeel import InputError
from sunkeel.field.opcua.session import Session
from sunkeel.protocol.client import OperatorClient
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE
from sunkeel.workspace import Workspace
from tests.live import eventually, scanning_station, served_plant
from tests.rig import active, value

PASSWORD = "correct horse battery"
QUICK = {"control.scan_s": 0.1, "schedule.enabled": False, "control.ramp_limit_kw": 5000}
BATTERY_TAGS = ("battery.p_kw", "battery.soc", "battery.v", "battery.setpoint_kw")


@contextlib.asynccontextmanager
async def controller(data, settings):
    """Yields a function that waits for a snapshot, an operator's client, and the workspace's endpoint and login."""
    workspace, port = Workspace.open("utility-6600kw", QUICK | settings, data), free_port()
    pki_in(data).create()
    for name, role in (("shift", Role.OPERATOR), ("plc1", Role.DEVICE)):
        accounts_in(data).add(name, role, PASSWORD)
    async with scanning_station(workspace, port):
        client = await OperatorClient.open(endpoint_at(port), workspace.login("shift", PASSWORD))
        async with contextlib.aclosing(client):
            client.until = lambda condition: eventually(client.snapshot, lambda now: now.time_s and condition(now))
            client.as_plc = lambda: Session.open(endpoint_at(port), workspace.login("plc1", PASSWORD), 5)
            yield client


class Cable:
    """A TCP relay that can go silent, so that one plant can stand in for two servers."""

    def __init__(self, target_port):
        self.target_port, self.is_cut = target_port, False

    async def relay(self, reader, writer):
        async def carry(source, sink):
            with contextlib.closing(sink), contextlib.suppress(OSError):
                while chunk := await source.read(65_536):
                    if not self.is_cut:
                        sink.write(chunk)

        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target_port)
        await asyncio.gather(carry(reader, far_writer), carry(far_reader, writer))


@pytest.fixture(scope="module")
async def two_servers(tmp_path_factory):
    plant_port, cable_port = free_port(), free_port()
    cable, data = Cable(plant_port), tmp_path_factory.mktemp("data")
    common = {"namespace": PLANT_NAMESPACE, "security": "none", "login": "password", "user": CONTROLLER.name}
    settings = {
        "servers.main": common | {"endpoint": endpoint_at(plant_port)},
        "servers.bess": common | {"endpoint": endpoint_at(cable_port)},
        **{f"tags.{tag}.server": "bess" for tag in BATTERY_TAGS},
    }
    simulated = Workspace.open("utility-6600kw", QUICK, data).file.project
    with pytest.MonkeyPatch.context() as patch:
        for server in ("MAIN", "BESS"):
            patch.setenv(f"SUNKEEL_PASSWORD_{server}", local_password(CONTROLLER))
        async with (
            served_plant(simulated, itertools.repeat(3000.0), 1, plant_port, waits=False) as (plant, _),
            await asyncio.start_server(cable.relay, "127.0.0.1", cable_port),
            controller(data, settings) as client,
        ):
            yield client, plant, cable


async def test_real_devices_start_in_monitor_and_an_insecure_link_shows(two_servers):
    client, plant, _ = two_servers
    now = await client.until(lambda now: value(now, "pcc.p_kw") == 3000)
    assert (value(now, "status.mode"), value(now, "status.link_insecure")) == (Mode.MONITOR, True)
    assert plant.held.heartbeat is None


async def test_when_one_server_goes_silent_the_rest_keeps_controlling(two_servers):
    client, _, cable = two_servers
    await client.set_mode("auto")
    await client.until(lambda now: now.samples["battery.setpoint_kw"].quality == Quality.GOOD)
    cable.is_cut = True
    now = await client.until(lambda now: "link_lost" in active(now))
    assert now.link_troubles == {"bess": "no answer in time"}
    later = await client.until(lambda then: value(then, "controller.heartbeat") != value(now, "controller.heartbeat"))
    assert later.samples["supercap.setpoint_kw"].quality == Quality.GOOD
    assert value(later, "battery.can_discharge_kw") == 0
    cable.is_cut = False
    await client.until(lambda now: not active(now) and value(now, "battery.can_discharge_kw") > 0)


@pytest.mark.parametrize("jump_s", [7200, -7200])
async def test_when_the_clock_jumps_the_scan_keeps_its_pace(two_servers, monkeypatch, jump_s):
    client, before, true_time = two_servers[0], await two_servers[0].snapshot(), time.time
    monkeypatch.setattr("sunkeel.runtime.clock.WallClock.now_s", property(lambda _: true_time() + jump_s))
    now = await client.until(lambda now: abs(now.time_s - true_time() - jump_s) < 600 and "clock_jumped" in active(now))
    await client.until(lambda then: then.time_s > now.time_s)
    assert value(now, "scan.missed") - value(before, "scan.missed") < 1000


async def test_a_plc_that_is_a_client_writes_its_measurements_and_reads_its_setpoints(tmp_path):
    readings = {"pv.p_kw": 6500.0, "pcc.p_kw": 6500.0, "pcc.q_kvar": 0.0, "pcc.v_pu": 1.037, "pcc.f_hz": 50.0}
    readings |= {"supercap.p_kw": 0.0, "supercap.soc": 0.6, "supercap.v": 1670.0}
    readings |= {"battery.p_kw": 0.0, "battery.soc": 0.45, "battery.v": 2067.0}
    settings = {"servers.plc": {"endpoint": "hosted", "user": "plc1"}, "tags.pv.available_kw.wired": False}
    settings["tags.controller.heartbeat.type"] = "USINT"
    async with controller(tmp_path, settings) as client, contextlib.aclosing(await client.as_plc()) as plc:

        def ids(*tags):
            return [plc.node_id(OPERATOR_NAMESPACE, f"hosted.{tag}") for tag in tags]

        async def cycle():
            assert all(
                status.is_good() for status in await plc.write(ids(*readings), list(map(ua.Variant, readings.values())))
            )
            return (await plc.read(ids("pv.q_setpoint_kvar")))[0]

        assert not (await cycle()).StatusCode.is_good()
        await client.set_mode("auto")
        assert (await eventually(cycle, lambda result: result.StatusCode.is_good())).Value.Value < -1000

        async def beat():
            await cycle()
            return (await plc.read(ids("controller.heartbeat")))[0].Value.Value

        await eventually(beat, lambda count: 0 < (count or 0) < 255)  # a byte wraps, and does not stick at its top
        await client.until(lambda now: "link_lost" in active(now))
        assert not (await plc.read(ids("pv.q_setpoint_kvar")))[0].StatusCode.is_good()


async def test_a_missing_password_is_named_before_anything_connects(tmp_path):
    server = {"endpoint": endpoint_at(free_port()), "namespace": "urn:x", "login": "password", "user": "sunkeel"}
    with pytest.raises(InputError, match="no password for sunkeel"):
        async with controller(tmp_path, {"servers.plc": server}):
            pass
