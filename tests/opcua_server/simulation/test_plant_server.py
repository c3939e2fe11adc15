import itertools
from math import nan

import pytest
from asyncua import Client, ua

from opcua_server.security.local_login import CONTROLLER, local_password
from opcua_server.simulation.plant_server import PLANT_NAMESPACE
from tests.live import eventually, served_plant
from tests.support import utility

PROJECT = utility(
    control__watchdog_s=2,
    **{"tags__battery.p_kw__type": "INT", "tags__battery.p_kw__scale": -0.1, "tags__battery.p_kw__node": "BAT1.W"},
)
BEATS = itertools.count(1)


@pytest.fixture(scope="module")
async def endpoint():
    async with served_plant(PROJECT, itertools.repeat(3000.0), speed=50) as (_, endpoint):
        yield endpoint


async def node_finder(client):
    index = await client.get_namespace_index(PLANT_NAMESPACE)
    return lambda name: client.get_node(ua.NodeId(name, index))


@pytest.fixture
async def controller(endpoint):
    client = Client(endpoint)
    client.set_user(CONTROLLER.name)
    client.set_password(local_password(CONTROLLER))
    async with client:
        client.node = await node_finder(client)
        yield client


async def write(client, **values):
    nodes = [client.node(name.replace("__", ".")) for name in values]
    return [
        status.name for status in await client.write_values(nodes, list(values.values()), raise_on_partial_error=False)
    ]


async def test_nodes_are_typed_and_carry_their_units_and_ranges(controller):
    node = controller.node("battery.setpoint_kw")
    assert await node.read_data_type_as_variant_type() == ua.VariantType.Double
    assert await node.read_type_definition() == ua.NodeId(ua.ObjectIds.AnalogItemType)
    assert await (await node.get_child("0:EURange")).read_value() == ua.Range(-2640, 2640)
    units = await (await node.get_child("0:EngineeringUnits")).read_value()
    assert (units.DisplayName.Text, units.UnitId) == ("kW", 4_937_556)  # KWT in the OPC Foundation's table


async def test_a_setpoint_acts_and_the_converters_go_safe_when_the_heartbeat_stops(controller):
    assert await write(controller, battery__setpoint_kw=500.0, controller__heartbeat=next(BEATS)) == ["Good"] * 2
    await eventually(controller.node("BAT1.W").read_value, lambda raw: raw == -5000)
    await eventually(controller.node("status.safe_state").read_value, bool)
    await write(controller, battery__setpoint_kw=500.0)
    await eventually(controller.node("BAT1.W").read_value, lambda raw: raw == 0)
    assert await controller.node("pcc.v_pu").read_value() == pytest.approx(1.01)
    assert await controller.node("pv.p_kw").read_value() < 3000


async def test_the_first_heartbeat_brings_in_the_setpoints_that_were_written_just_before_it(controller):
    await write(controller, battery__setpoint_kw=300.0)
    await write(controller, controller__heartbeat=next(BEATS))
    await eventually(controller.node("BAT1.W").read_value, lambda raw: raw == -3000)
    await eventually(controller.node("status.safe_state").read_value, bool)


@pytest.mark.parametrize(("bad", "code"), [(nan, "BadOutOfRange"), (9999.0, "BadOutOfRange"), ("1", "BadTypeMismatch")])
async def test_a_batch_with_one_bad_value_applies_nothing(controller, bad, code):
    assert await write(controller, supercap__setpoint_kw=77.0, battery__setpoint_kw=bad) == [
        "BadOperationAbandoned",
        code,
    ]
    assert await controller.node("supercap.setpoint_kw").read_value() == 0


async def test_even_the_controller_cannot_write_a_measurement(controller):
    assert await write(controller, pcc__p_kw=1.0) == ["BadNotWritable"]


async def test_an_anonymous_client_reads_but_changes_nothing(endpoint):
    async with Client(endpoint) as client:
        client.node = await node_finder(client)
        assert await client.node("pv.available_kw").read_value() == 3000
        assert await write(client, battery__setpoint_kw=1.0, clock__speed=1.0) == ["BadUserAccessDenied"] * 2
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await client.nodes.objects.add_folder(1, "mine")


@pytest.mark.parametrize("user", ["admin", "controller"])
async def test_a_wrong_password_is_refused(endpoint, user):
    client = Client(endpoint)
    client.set_user(user)
    client.set_password("admin")
    with pytest.raises(ua.uaerrors.BadUserAccessDenied):
        await client.connect()
