"""A battery that states its own limits, on a PLC made with node-opcua."""

import pytest

from opcua_server.ports import free_port
from plcconfig.errors import InputError
from plcconfig.toml_file.render import render
from sunkeel.desktop.limiting import limiting_text
from sunkeel.field.devices.own_limits import own_limits_kw
from sunkeel.protocol.logic import FORCE, ForceRequest
from sunkeel.protocol.modes import Mode
from sunkeel.serving.station import running_station
from sunkeel.workspace import Workspace
from tests.live import eventually
from tests.peers.plc import BATTERY, IDS, TAGS, Plc, variable
from tests.rig import Rig, active, value
from tests.support import utility

LIMITS = {
    "storage.battery.charge_limit": "bms.charge_a",
    "storage.battery.discharge_limit": "bms.discharge_kw",
    "tags.bms.charge_a.unit": "A",
    "tags.bms.charge_a.node": "/bms/charge",
    "tags.bms.discharge_kw.unit": "kW",
    "tags.bms.discharge_kw.node": "/bms/discharge",
}


@pytest.mark.parametrize(
    ("unit", "inputs", "expected_kw"),
    [
        ("kW", {"bms.charge_a": 100, "bms.discharge_kw": 700}, (210, 700)),  # 100 A at 2,100 V
        ("A", {"bms.charge_a": 0, "bms.discharge_kw": 1000}, (0, 1911)),  # 2,100 kW of DC at an efficiency of 0.91
        ("kW", {"bms.charge_a": -100}, (0, 0)),
    ],
)
def test_amperes_become_ac_power_and_what_is_missing_or_negative_allows_nothing(unit, inputs, expected_kw):
    project = utility(**LIMITS | {"tags.bms.discharge_kw.unit": unit})
    assert own_limits_kw(project, "battery", {"battery.v": 2100, **inputs}) == pytest.approx(expected_kw)


@pytest.mark.parametrize(
    ("tag", "cause"),
    [("bms.other", "there is no tag"), ("battery.setpoint_kw", "not a wired input"), ("battery.v", "neither in kW")],
)
def test_a_limit_must_be_an_input_in_kw_or_amperes(tag, cause):
    with pytest.raises(InputError, match=f"storage.battery.charge_limit: .*{cause}"):
        utility(**LIMITS | {"storage.battery.charge_limit": tag})


async def test_a_stated_limit_bounds_the_setpoint_of_the_scan_that_reads_it_and_its_loss_idles_the_unit(tmp_path):
    def limit(way, most):
        return {"id": f"s={way}", "path": ["bms", way], "type": "Double", "value": most}

    with Plc(tmp_path) as plc:
        values = {"battery.v": 2100, "pcc.v_pu": 1}
        plant = [variable(tag, value=values[tag]) if tag in values else variable(tag) for tag in TAGS]
        plc.tell(add=[*plant, limit("charge", 100), limit("discharge", 2000)])
        project = plc.project(**LIMITS, control__scan_s=0.2, control__ramp_limit_kw=5000)
        (tmp_path / "plant.toml").write_text(render(project), encoding="utf-8")
        async with running_station(Workspace.open(tmp_path, {}, None), free_port()) as station:
            scan, operation = station.scanner.scan, station.state.operation

            def is_sent(p_kw):
                return plc.tell()["values"][IDS[BATTERY]] == pytest.approx(p_kw)

            operation.set_mode(Mode.MANUAL)
            operation.order({f"manual.{BATTERY}": -50})
            await eventually(scan, lambda _: is_sent(-50))
            plc.tell(set={"s=charge": 10})
            await scan()
            assert is_sent(-21)

            operation.order({f"manual.{BATTERY}": 40})
            await eventually(scan, lambda _: is_sent(40))
            plc.tell(set={"s=discharge": 15})
            await scan()
            assert is_sent(15)

            plc.tell(remove=["s=discharge"])
            await eventually(scan, lambda record: record.samples["battery.lost"].value)
            assert is_sent(0)


async def test_auto_keeps_within_the_limits_through_a_cloud_and_the_control_room_says_why(tmp_path):
    async with Rig(tmp_path, **LIMITS | {"schedule.enabled": False}).running() as rig:
        await rig.until(lambda now: "battery.lost" in active(now))
        for tag, most in (("bms.charge_a", 50), ("bms.discharge_kw", 200)):
            await rig.client.call(FORCE, ForceRequest(tag=tag, value=most, duration_s=86_400, reason="no BMS"))
        await rig.until(lambda now: value(now, "battery.can_discharge_kw") == 200 and value(now, "pcc.p_kw") > 2500)
        sent_kw = []
        rig.station.scanner.listeners.add("test", lambda record: sent_kw.append(record.samples[BATTERY].value))
        rig.sun_kw = 300.0
        await rig.until(lambda now: "battery is at the limit that it states" in limiting_text(now))
        assert 190 < max(sent_kw) <= 200
