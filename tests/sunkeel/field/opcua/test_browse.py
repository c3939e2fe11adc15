import shutil

import pytest

from opcua_server.security.pki import Pki
from plcconfig.errors import InputError, OperationError
from sunkeel.field.browse import browse
from tests.peers.plant import NAMESPACE, ForeignPlant
from tests.support import preset


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with ForeignPlant(tmp_path_factory.mktemp("plant"), "--shift", "1") as plant:
        yield plant
        assert plant.state()["writeRequests"] == 0


async def test_it_lists_each_node_once_in_spite_of_a_loop(plant):
    listing = await browse(plant.project(), plant.data, depth=50)
    nodes = {node.path: node for node in listing.nodes}
    setpoint, sensor = nodes["/Anlage/Kondensator/Psoll"], nodes["/Anlage/Steuerung/Aussentemperatur"]
    assert (setpoint.node, setpoint.type, setpoint.access) == (f"nsu={NAMESPACE};i=2004", "Int16", "read-write")
    assert (sensor.type, sensor.access, sensor.value, sensor.quality) == ("Float", "read", None, "BadSensorFailure")
    assert nodes["/Anlage/Zaehler/P"].value == 3000
    assert [path for path in nodes if path.startswith(("/Anlage/Steuerung/Anlage/", "/Server/"))] == []
    assert (listing.is_cut_short, listing.goes_deeper) == (False, False)


async def test_path_depth_and_size_bound_it(plant):
    project = plant.project()
    devices = await browse(project, plant.data, "plant", "/Anlage", depth=1)
    assert (len(devices.nodes), devices.goes_deeper) == (6, True)
    one = await browse(project, plant.data, path="Anlage/Steuerung/Typ/")
    assert [node.value for node in one.nodes] == ["NL-6600"]
    diagnostics = await browse(project, plant.data, path="/Server", most=80)
    assert (len(diagnostics.nodes), diagnostics.is_cut_short) == (80, True)


async def test_a_wrong_name_gets_a_suggestion(plant):
    with pytest.raises(InputError, match=r"/Anlage: has no 'Aku'\. Did you mean 'Akku'"):
        await browse(plant.project(), plant.data, path="/Anlage/Aku")
    with pytest.raises(InputError, match="Did you mean 'plant'"):
        await browse(plant.project(), plant.data, "plnt")
    with pytest.raises(InputError, match="none to connect to"):
        await browse(preset("lab-6600w"), plant.data)


async def test_each_refusal_has_its_own_message(plant, tmp_path, monkeypatch):
    async def refusal(data, **overrides):
        with pytest.raises(OperationError) as raised:
            await browse(plant.project(**overrides), data)
        return str(raised.value)

    shutil.copytree(plant.data / "passwords", tmp_path / "passwords")
    stranger = Pki(tmp_path / "pki")
    stranger.create()
    assert "sunkeel cert trust" in await refusal(tmp_path)
    assert "offers no endpoint" in await refusal(plant.data, servers__plant__security="sign")
    monkeypatch.setenv("SUNKEEL_PASSWORD_PLANT", "not the password")
    message = await refusal(plant.data)
    assert "refused the login" in message
    assert "not the password" not in message
    stranger.trust(plant.certificate)
    assert "does not trust Sunkeel's certificate" in await refusal(tmp_path)
