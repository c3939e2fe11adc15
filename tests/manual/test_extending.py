"""The examples of docs/architecture.md, each put where that page says and run by the real controller."""

import asyncio
import contextlib
import json
import runpy
from importlib import import_module

import numpy as np
import pytest

import sunkeel
from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.pki import pki_in
from plcconfig.signals import Quality
from sunkeel.control.strategies import BUILT_IN
from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.window import PAGES, MainWindow
from sunkeel.drivers import DRIVERS
from sunkeel.field.browse import browse
from sunkeel.field.io_check import check_io
from sunkeel.protocol.modes import Mode
from sunkeel.serving.station import running_station
from sunkeel.serving.wiring import to_simulated_plant
from sunkeel.workspace import Workspace
from tests.live import eventually, served_plant
from tests.manual.pages import blocks
from tests.support import REPOSITORY, series, utility


@pytest.fixture
def example(tmp_path):
    def load(file, name):
        [block] = [each for each in blocks(REPOSITORY / "docs" / "architecture.md") if each.detail == file]
        (tmp_path / file).write_text(block.text, encoding="utf-8")
        return runpy.run_path(str(tmp_path / file))[name]

    return load


def test_the_strategy_shaves_a_peak_in_a_simulation(example, monkeypatch):
    monkeypatch.setitem(BUILT_IN, "peak-shaving", example("peak_shaving.py", "PeakShaving"))
    project = utility(control__strategy="peak-shaving", predictive__peak_target_kw=3000)
    columns = sunkeel.simulate(project, series((10, 2000), (10, 5000))).trace.columns
    assert columns["pcc_p_kw"][[9, 19]] == pytest.approx([2000, 3000])
    assert columns["supercap_p_kw"][19] + columns["battery_p_kw"][19] == pytest.approx(-2000)


async def test_the_driver_carries_a_scan_both_ways_and_reports_its_loss(example, monkeypatch, tmp_path):
    registers = {"Watts": 3000, "pv.available_kw": 3, "pcc.p_kw": 3, "pcc.q_kvar": 0, "pcc.v_pu": 1, "pcc.f_hz": 60}
    registers |= {"supercap.p_kw": 0, "supercap.soc": 0.6, "supercap.v": 150, "controller.heartbeat": 0}
    registers |= {"battery.p_kw": 0, "battery.soc": 0.6, "battery.v": 105}

    async def answer(reader, writer):
        registers.update(json.loads(await reader.readline() or "{}"))
        writer.write(json.dumps(registers).encode() + b"\n")
        writer.close()

    example("gateway_driver.py", "GatewayDriver")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(DRIVERS, "gateway", "gateway_driver:GatewayDriver")
    gateway = await asyncio.start_server(answer, "127.0.0.1", 0)
    overrides = {
        "servers.gateway.endpoint": f"gateway://127.0.0.1:{gateway.sockets[0].getsockname()[1]}",
        "control.scan_s": 0.25,
        "control.strategy": "none",
    }
    for tag, node in (("pv.p_kw", "Watts"), ("pv.limit_kw", "MostWatts")):
        overrides |= {f"tags.{tag}.node": node, f"tags.{tag}.scale": 0.001}
    pki_in(tmp_path).create()
    workspace = Workspace.open("lab-6600w", overrides, tmp_path)

    async with gateway, running_station(workspace, free_port()) as station:
        report = await check_io(workspace.file.project, tmp_path)
        assert (report.ok, report.balance.meter_kw, report.servers[0].is_insecure) == (True, 3, True)
        with pytest.raises(sunkeel.InputError, match="its protocol cannot be browsed"):
            await browse(workspace.file.project, tmp_path)

        station.state.operation.set_mode(Mode.AUTO)
        record = await eventually(
            station.scanner.scan, lambda record: record.samples["pv.limit_kw"].quality is Quality.GOOD
        )
        assert record.samples["pv.p_kw"] == (3, Quality.GOOD)
        assert registers["MostWatts"] == pytest.approx(1000 * record.samples["pv.limit_kw"].value)
        assert registers["MostWatts"] >= 3000
        assert registers["controller.heartbeat"] == record.samples["controller.heartbeat"].value

        registers.pop("Watts")
        assert (await station.scanner.scan()).samples["pv.p_kw"].quality is Quality.NO_LINK
        assert station.state.alarms.states["link_lost"].is_active


def test_an_endpoint_that_no_driver_reaches_is_refused():
    with pytest.raises(sunkeel.InputError, match=r"no driver reaches 'gateway://plc:1'. Start it with opc.tcp://"):
        utility(servers__plc__endpoint="gateway://plc:1")


@pytest.mark.parametrize(
    "line",
    [
        "from plcconfig.project import Project",
        "from plcconfig.signals import Quality, Sample, Setpoints",
        "from sunkeel.control.strategy import Decision, Situation, Strategy",
        "from sunkeel.desktop.connection import Connection",
        "from sunkeel.desktop.pages.page import Page",
        "from sunkeel.desktop.value_text import reading_text",
        "from sunkeel.desktop.widgets import button, label",
        "from sunkeel.field.link import Link",
        "from sunkeel.runtime.operator_client import Snapshot",
    ],
)
def test_what_the_examples_of_release_0_1_0_import_is_still_there(line):
    module, names = line.removeprefix("from ").split(" import ")
    assert set(names.split(", ")) <= set(vars(import_module(module)))


async def test_the_screen_shows_a_live_value_and_commands_the_plant(example, monkeypatch, tmp_path, qtbot):
    meter_page = example("meter_page.py", "MeterPage")
    monkeypatch.setattr(MainWindow, "page_kinds", (*PAGES, meter_page))
    workspace, application = Workspace.open("utility-6600kw", {"control.strategy": "none"}, tmp_path), qt_application()

    async def scan_and_paint():
        await station.scanner.scan()
        application.processEvents()

    async with served_plant(workspace.file.project, np.full(86_400, 3210.0), speed=20) as (_, plant_endpoint):
        running = running_station(workspace, port := free_port(), to_simulated_plant(plant_endpoint))
        async with running as station, contextlib.AsyncExitStack() as stack:
            connection = Connection(endpoint_at(port)).__enter__()
            stack.push_async_callback(asyncio.to_thread, connection.__exit__)  # this loop must answer its goodbye
            qtbot.addWidget(window := MainWindow(connection))
            window.show()
            await eventually(scan_and_paint, lambda _: window.snapshot)
            page = window.open_page(meter_page)
            await eventually(scan_and_paint, lambda _: page.power.text() == "3,210 kW")
            page.off.click()
            await eventually(scan_and_paint, lambda _: station.state.operation.mode is Mode.OFF)
