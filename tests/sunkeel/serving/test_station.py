import psutil
import pytest
from asyncua import Client, ua

from opcua_server.ports import endpoint_at
from sunkeel import OperationError
from sunkeel.protocol.client import RefusedError
from sunkeel.protocol.history import TrendRequest
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE
from sunkeel.workspace import Workspace
from tests.live import eventually
from tests.rig import Rig
from tests.support import NOON_S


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
