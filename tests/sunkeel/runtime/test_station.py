"""A real controller and a real plant server, joined by sockets, seen through the operator interface."""

import contextlib
import itertools
import os
import sqlite3
import sys

import psutil
import pytest
from asyncua import Client, ua

from opcua_server.ports import endpoint_at, free_port
from plcconfig.signals import Quality
from sunkeel import OperationError
from sunkeel.control.strategy import Bound
from sunkeel.runtime.messages import OPERATOR_NAMESPACE, TrendRequest
from sunkeel.runtime.operator_client import OperatorClient, RefusedError
from sunkeel.runtime.station import Station
from sunkeel.runtime.workspace import Workspace
from tests.live import eventually, running_task, served_plant
from tests.support import NOON_S


class Rig:
    def __init__(self, data, **overrides):
        self.workspace = Workspace.open("utility-6600kw", overrides, data)
        self.plant_port, self.port = free_port(), free_port()
        self._plants = contextlib.AsyncExitStack()

    async def start_plant(self, start_s=NOON_S):
        sunshine = itertools.repeat(3000.0)
        plant = served_plant(self.workspace.file.project, sunshine, 50, self.plant_port, start_s)
        self.plant, _ = await self._plants.enter_async_context(plant)

    async def stop_plant(self):
        await self._plants.aclose()

    @contextlib.asynccontextmanager
    async def running(self):
        station = Station(self.workspace, endpoint_at(self.plant_port), None)

        async def scan_forever():
            while True:
                await station.scan()

        await self.start_plant()
        async with self._plants, station.running(self.port), running_task(scan_forever()):
            self.client = await OperatorClient.open(endpoint_at(self.port))
            async with contextlib.aclosing(self.client):
                await self.until(lambda now: now.time_s)
                yield self

    async def until(self, condition):
        return await eventually(self.client.snapshot, condition)

    async def logged(self, query):
        async def look():
            with contextlib.closing(sqlite3.connect(self.workspace.historian_path)) as connection:
                return connection.execute(query).fetchall()

        return await eventually(look, bool)


def active(snapshot):
    return {alarm.name for alarm in snapshot.alarms if alarm.is_active}


@pytest.fixture(scope="module")
async def rig(tmp_path_factory):
    async with Rig(tmp_path_factory.mktemp("data")).running() as rig:
        yield rig


async def test_it_listens_on_loopback_only(rig):
    addresses = {c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN}
    assert addresses >= {("127.0.0.1", rig.port), ("127.0.0.1", rig.plant_port)}
    assert {host for host, _ in addresses} == {"127.0.0.1"}


async def test_an_anonymous_client_reads_but_neither_writes_nor_commands(rig):
    async with Client(endpoint_at(rig.port)) as client:
        index = await client.get_namespace_index(OPERATOR_NAMESPACE)
        mu = client.get_node(ua.NodeId("control.mu", index))
        assert await client.get_node(ua.NodeId("pv.available_kw", index)).read_value() == 3000
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await mu.write_value(0.5)
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await client.get_node(ua.NodeId("plan/", index)).call_method(ua.NodeId("plan.replan", index))
        assert await mu.read_value() == 0.97


async def test_tuning_is_applied_logged_and_found_again_at_the_next_start(rig):
    await rig.client.tune({"control.k1": 2.5})
    await rig.until(lambda now: now.project.control.k1 == 2.5)
    assert await rig.logged("SELECT new, user FROM parameter_log WHERE key = 'control.k1'") == [(2.5, "local")]
    assert Workspace.open("utility-6600kw", {}, rig.workspace.data).file.project.control.k1 == 2.5


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"storage.battery.soc_min": 0.99}, "not above soc_min"),
        ({"control.scan_s": 2}, "cannot change while the plant runs"),
        ({"control.strategy": "two-levl"}, "Did you mean 'two-level'"),
    ],
)
async def test_a_refused_change_takes_its_whole_batch_with_it(rig, bad, cause):
    with pytest.raises(RefusedError, match=cause):
        await rig.client.tune({"control.mu": 0.5} | bad)
    assert (await rig.client.snapshot()).project.control.mu == 0.97


async def test_it_replans_on_request_and_when_its_settings_change(rig):
    first = (await rig.until(lambda now: now.plan.edges_s)).plan
    await rig.client.replan()
    second = (await rig.until(lambda now: now.plan.edges_s[0] > first.edges_s[0])).plan
    await rig.client.tune({"grid_support.export_limit_kw": 1800})
    await rig.until(lambda now: now.plan is not second and max(now.plan.columns["pcc_p_kw"]) < 1801)
    await rig.client.tune({"grid_support.export_limit_kw": None})
    assert await rig.logged("SELECT 1 FROM plans WHERE id = 3")


async def test_trends_come_from_the_historian(rig):
    request = TrendRequest(tags=["pv.available_kw"], from_s=NOON_S, to_s=NOON_S + 10, points=100)
    reply = await eventually(lambda: rig.client.trend(request), lambda r: len(r.curves["pv.available_kw"].means) == 10)
    assert reply.curves["pv.available_kw"].means == [3000] * 10


async def test_a_second_controller_is_kept_out_of_the_data_folder(rig):
    with pytest.raises(OperationError, match="another controller"), rig.workspace.claimed():
        pass


async def test_a_lasting_bad_input_brings_the_safe_state_and_an_alarm(rig, monkeypatch):
    with monkeypatch.context() as patch:
        truthful = rig.plant._plant.measure
        patch.setattr(rig.plant._plant, "measure", lambda truth: truthful(truth)._replace(pcc_p_kw=65_535))
        now = await rig.until(lambda now: "inputs_bad" in active(now))
        assert now.samples["pcc.p_kw"].quality == Quality.IMPLAUSIBLE
        assert (now.samples["scan.bound"].value, now.samples["battery.setpoint_kw"].value) == (Bound.SAFE_STATE, 0)
    await rig.until(lambda now: "inputs_bad" not in active(now))


async def test_a_lost_link_raises_one_alarm_and_control_resumes_by_itself(rig):
    before = await rig.client.snapshot()
    await rig.stop_plant()
    lost = await rig.until(lambda now: "link_lost" in active(now))
    assert active(lost) - active(before) == {"link_lost"}
    assert lost.samples["pcc.p_kw"].quality == Quality.NO_LINK
    await rig.start_plant(NOON_S + 7200)
    await rig.until(lambda now: now.time_s > NOON_S + 7210 and "link_lost" not in active(now))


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
