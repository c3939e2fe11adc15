import pytest

from opcua_server.ports import endpoint_at, free_port
from sunkeel.field.io_check import balance_of, check_io
from tests.peers.plant import ForeignPlant
from tests.support import preset


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with ForeignPlant(tmp_path_factory.mktemp("plant"), "--insecure") as plant:
        yield plant
        assert plant.state()["writeRequests"] == 0


async def test_a_right_table_passes_and_says_what_it_could_not_prove(plant):
    report = await check_io(plant.project(), plant.data)
    assert report.ok
    assert [tag.name for tag in report.tags if tag.warnings or not (tag.exists and tag.is_plausible)] == []
    assert (report.balance.state, report.balance.meter_kw) == ("closes", 3)
    assert report.balance.unproven == ["supercap.p_kw", "battery.p_kw"]


async def test_each_wrong_tag_gets_its_own_fault(plant):
    mistakes = {
        "pv.available_kw": ({"node": "/Anlage/Wechselrichter/P"}, "there is no node"),
        "pcc.q_kvar": ({"node": "i=9"}, "there is no node"),
        "supercap.v": ({"node": "nsu=urn:other;i=2003"}, "there is no node"),
        "supercap.soc": ({"node": "/Anlage/Kondensator"}, "is not a variable"),
        "pcc.f_hz": ({"node": "i=5002"}, "String, not a number"),
        "battery.v": ({"node": "i=5003"}, "BadSensorFailure"),
        "battery.soc": ({"scale": 0.01}, "4.5 is outside 0 to 1"),
        "pv.limit_kw": ({"node": "i=1002"}, "may not write"),
        "supercap.setpoint_kw": ({"scale": 1}, "only in steps of 1 kW"),
        "pv.q_setpoint_kvar": ({"type": "REAL", "scale": 1e-6}, "does not fit the device's Int16"),
    }
    overrides = {f"tags.{name}.{key}": value for name, (row, _) in mistakes.items() for key, value in row.items()}
    report = await check_io(plant.project(**overrides), plant.data)
    faults = {tag.name: " ".join(tag.faults) for tag in report.tags if tag.faults}
    assert (report.ok, faults.keys()) == (False, mistakes.keys())
    assert [name for name, (_, words) in mistakes.items() if words not in faults[name]] == []


async def test_an_inverted_meter_is_found(plant):
    report = await check_io(plant.project(tags__pcc__p_kw__scale=-0.001), plant.data)
    assert not report.ok
    assert [(fix.tag, fix.scale) for fix in report.balance.corrections] == [("pcc.p_kw", 0.001)]


async def test_each_server_is_judged_alone(plant):
    project = plant.project(
        servers__plant__security="none",
        servers__plant__login="anonymous",
        servers__plc={"endpoint": "hosted", "user": "plc"},
        servers__meter={"endpoint": endpoint_at(free_port()), "security": "none"},
        tags__battery__v__server="plc",
        tags__pcc__p_kw__server="meter",
    )
    report = await check_io(project, plant.data)
    assert [(server.state, server.is_insecure, server.fault) for server in report.servers] == [
        ("connected", True, ""),
        ("hosted", False, ""),
        ("failed", True, "nothing listens there"),
    ]
    assert {tag.name for tag in report.tags if tag.exists is None} == {"battery.v", "pcc.p_kw"}
    assert (report.ok, report.balance.state) == (False, "unchecked")


@pytest.mark.parametrize(
    ("meter", "pv", "supercap", "battery", "state", "corrections"),
    [
        (4.6, 3, 0.5, 1, "closes", []),
        (4.5, 3, 0.5, -1, "open", [("battery.p_kw", -1)]),
        (4.5, 3, 500, 1, "open", [("supercap.p_kw", 0.001)]),
        (0.0045, 3, 0.5, 1, "open", [("pcc.p_kw", 1000)]),
        (4.5, 3, 0.5, -1000, "open", [("battery.p_kw", -0.001)]),
        (3, 3, 1, 1, "open", [("supercap.p_kw", -1), ("battery.p_kw", -1)]),
        (2, 3, 0, 0, "open", []),
    ],
)
def test_the_balance_names_every_single_slip_that_would_explain_it(meter, pv, supercap, battery, state, corrections):
    values = {"pcc.p_kw": meter, "pv.p_kw": pv, "supercap.p_kw": supercap, "battery.p_kw": battery}
    balance = balance_of(preset("lab-6600w"), values)
    assert (balance.state, [(fix.tag, fix.factor) for fix in balance.corrections]) == (state, corrections)
