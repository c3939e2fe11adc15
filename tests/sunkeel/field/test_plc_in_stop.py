"""The plant on node-opcua goes to STOP, and its server keeps answering."""

import pytest

from opcua_server.ports import free_port
from sunkeel.field.io_check import check_io
from sunkeel.protocol.modes import Mode
from sunkeel.serving.station import running_station
from sunkeel.workspace import Workspace
from tests.live import eventually
from tests.peers.plant import ForeignPlant
from tests.rig import value

COUNTED = {
    "tags.plant.life.type": "UINT",
    "tags.plant.life.node": "/Anlage/Steuerung/Zyklen",
    "servers.plant.life_counter": "plant.life",
    "servers.plant.life_timeout_s": 1.0,
    "schedule.enabled": False,
}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with ForeignPlant(tmp_path_factory.mktemp("plant")) as plant:
        yield plant


async def test_the_io_check_shows_a_counter_that_stands_still(plant):
    plant.state(stop=True)
    report = await check_io(plant.project(**COUNTED), plant.data)
    assert {tag.name: "stood still for 1 s" in tag.faults[0] for tag in report.tags if tag.faults} == {
        "plant.life": True
    }
    plant.state(stop=False)
    assert (await check_io(plant.project(**COUNTED), plant.data)).ok


async def test_a_stop_before_the_start_or_under_control_is_found_and_control_returns_by_itself(plant):
    plant.state(stop=True)
    async with running_station(Workspace.open(plant.folder, COUNTED, None), free_port()) as station:
        station.state.operation.set_mode(Mode.AUTO)
        for _ in range(2):
            plant.state(stop=True)
            record = await eventually(station.scanner.scan, lambda now: value(now, "status.device_stopped"))
            assert (value(record, "battery.lost"), value(record, "status.inputs_bad")) == (True, True)
            standing = {name for name, state in station.state.alarms.states.items() if state.is_active}
            assert standing & {"device_stopped", "inputs_bad", "meter_lost", "battery.lost"} == {"device_stopped"}
            plant.state(stop=False)
            record = await eventually(station.scanner.scan, lambda now: not value(now, "status.device_stopped"))
            assert (value(record, "battery.lost"), value(record, "status.inputs_bad")) == (False, False)
