"""Setpoints in the forms that devices take, on a PLC made with node-opcua."""

import pytest

from opcua_server.ports import free_port
from plcconfig.errors import InputError
from plcconfig.signals import Quality, Sample
from plcconfig.toml_file.render import render
from sunkeel.logic.calculated_tags import CalculatedTags
from sunkeel.logic.forces import forceable_tags
from sunkeel.protocol.modes import Mode
from sunkeel.serving.station import running_station
from sunkeel.workspace import Workspace
from tests.live import eventually
from tests.peers.plc import BATTERY, LIMIT, TAGS, Plc, variable
from tests.support import utility

OUTPUTS = {
    "limit": {"type": "UINT", "min": 0, "max": 65_535, "expression": "pv.percent / EXPT(10, own.factor)"},
    "enable": {"type": "UINT", "min": 0, "max": 1, "expression": "1", "safe_value": 1},
    "charge": {"type": "UDINT", "min": 0, "max": 2640, "scale": 0.001, "expression": f"MAX(-{BATTERY}, 0)"},
    "discharge": {"type": "UDINT", "min": 0, "max": 2640, "scale": 0.001, "expression": f"MAX({BATTERY}, 0)"},
}
FORMS = {
    f"tags.{LIMIT}.wired": False,
    f"tags.{BATTERY}.wired": False,
    "tags.pv.percent.expression": f"100 * {LIMIT} / 6600",
    "tags.own.factor.node": "/own/factor",
    **{
        f"tags.own.{name}.{key}": value
        for name, row in OUTPUTS.items()
        for key, value in (row | {"direction": "output", "node": f"/own/{name}"}).items()
    },
}
SERVER = {"servers.plc": {"endpoint": "opc.tcp://127.0.0.1:4840", "namespace": "urn:plc"}}


async def test_percent_and_two_registers_carry_the_setpoints_of_the_same_scan_through_a_stop_and_the_end(tmp_path):
    def own(name, kind, value):
        return {"id": f"s={name}", "path": ["own", name], "type": kind, "value": value}

    def sent():
        values = plc.tell()["values"]
        return [values[f"s={name}"] for name in OUTPUTS]

    with Plc(tmp_path) as plc:
        values = {"battery.v": 2100, "pcc.v_pu": 1}
        plant = [variable(tag, value=values[tag]) if tag in values else variable(tag) for tag in TAGS]
        kinds = {"UINT": "UInt16", "UDINT": "UInt32"}
        plc.tell(add=[*plant, own("factor", "Double", -1), *(own(n, kinds[r["type"]], 7) for n, r in OUTPUTS.items())])
        plc.tell(remove=[variable(LIMIT)["id"], variable(BATTERY)["id"]])
        project = plc.project(**FORMS, control__scan_s=0.2, control__ramp_limit_kw=5000, pv__safe_limit_kw=1650)
        (tmp_path / "plant.toml").write_text(render(project), encoding="utf-8")
        async with running_station(Workspace.open(tmp_path, {}, None), free_port()) as station:
            scan, operation = station.scanner.scan, station.state.operation
            record = await eventually(scan, lambda record: record and not record.samples["own.factor"].quality)
            assert (sent(), record.samples["pv.percent"].quality) == ([7, 7, 7, 7], Quality.NOT_WRITTEN)

            operation.set_mode(Mode.MANUAL)
            for p_kw, watts in ((-50, [50_000, 0]), (40, [0, 40_000])):
                operation.order({f"manual.{BATTERY}": p_kw, f"manual.{LIMIT}": 3300})
                wanted = [Sample(p_kw), Sample(3300)]
                await eventually(scan, lambda now, wanted=wanted: [now.samples[BATTERY], now.samples[LIMIT]] == wanted)
                assert sent() == [500, 1, *watts]  # 50% in tenths

            plc.tell(set={"s=factor": -2})
            await scan()
            assert sent()[0] == 5000
            plc.tell(set={"s=factor": -4})  # 500,000 fits no UINT
            samples = (await scan()).samples
            assert (sent()[0], samples["status.output_bad"].value, samples[LIMIT].quality) == (
                0,
                1,
                Quality.NOT_WRITTEN,
            )
            plc.tell(set={"s=factor": -2})
            operation.is_stopped = True
            await scan()
            assert sent() == [0, 1, 0, 0]
            operation.reset()
            operation.set_mode(Mode.MANUAL)
            operation.order({f"manual.{LIMIT}": 3300})
            await eventually(scan, lambda _: sent()[0] == 5000)
        assert sent() == [2500, 1, 0, 0]  # the safe limit is a quarter of the rating


def test_no_form_of_a_setpoint_can_be_forced():
    forceable = forceable_tags(utility(**SERVER, **FORMS))
    assert [name for name in forceable if name.startswith(("own.", "pv.percent"))] == ["own.factor", "own.enable"]


def test_a_full_setpoint_that_rounds_above_its_range_is_still_good():
    assert 0.1 * 3 * 1000 / 3 > 100
    project = utility(tags={"percent": {"min": 0, "max": 100, "expression": f"0.1 * 3 * 1000 / 3 * {LIMIT} / 6600"}})
    assert CalculatedTags(project).follow({LIMIT: Sample(6600)}) == {"percent": Sample(100)}


def test_the_simulated_twin_takes_the_plain_setpoints():
    assert {LIMIT, BATTERY} <= set(utility(**SERVER, **FORMS).as_simulated().tags_of("output"))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (SERVER | FORMS | {"tags.own.limit.expression": "100"}, "add an output whose expression names it"),
        (SERVER | FORMS | {"tags.own.limit.wired": False}, "add an output whose expression names it"),
        (FORMS, "takes this setpoint in no other form"),
    ],
)
def test_a_setpoint_that_would_reach_no_device_is_refused(settings, words):
    with pytest.raises(InputError, match=f"tags.{LIMIT}.wired: .*{words}"):
        utility(**settings)
