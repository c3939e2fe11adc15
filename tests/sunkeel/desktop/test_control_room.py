"""The real window, on a real controller and plant in their own processes."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from PySide6.QtCore import Qt

from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.alarms import AlarmsPage
from sunkeel.desktop.pages.plan import PlanPage
from sunkeel.desktop.pages.trends import TrendsPage
from sunkeel.desktop.pages.tuning import TuningPage
from sunkeel.desktop.window import MainWindow
from sunkeel.runtime.processes import LocalPlant, PlantOptions
from sunkeel.runtime.workspace import Workspace
from tests.support import wait_until

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    overrides = {"site.name": "<b>North</b> field", "control.strategy": "two-level"}
    workspace = Workspace.open("utility-6600kw", overrides, tmp_path_factory.mktemp("data"))
    with LocalPlant(workspace, PlantOptions(None, "10:30", "20"), None, None) as plant:
        yield plant


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def window(plant, qtbot, until):
    qt_application()
    with Connection(plant.endpoint) as connection:
        qtbot.addWidget(window := MainWindow(connection))
        window.show()
        until(lambda: window.snapshot and window.snapshot.time_s)
        yield window


def tune(window, qtbot, until, texts):
    page = window.open_page(TuningPage)
    page.message.clear()
    for key, text in texts.items():
        qtbot.keyClicks(page.editors[key], text)
    qtbot.mouseClick(page.apply, Qt.MouseButton.LeftButton)
    until(page.message.text)
    return page


def test_the_controller_uses_a_new_mu(window, qtbot, until):
    # With no restoring gain, μ = 0.05 leaves the supercapacitor 66 kW, which the clouds soon ask for.
    page = tune(window, qtbot, until, {"control.mu": "0.05", "control.k1": "0"})
    assert "Applied" in page.message.text()
    until(lambda: page.in_use["control.mu"].text() == "0.05")
    until(lambda: abs(window.snapshot.samples["supercap.setpoint_kw"].value) == pytest.approx(0.05 * 1320))


def test_a_bad_value_is_explained_and_kept_for_correction(window, qtbot, until):
    page = tune(window, qtbot, until, {"control.mu": "1.5"})
    assert "1.5 is out of range" in page.message.text()
    assert page.editors["control.mu"].text() == "1.5"


def test_an_soc_alarm_is_provoked_and_acknowledged(window, qtbot, until):
    tune(window, qtbot, until, {"storage.battery.soc_min": "0.8"})
    page = window.open_page(AlarmsPage)

    def row_of_alarm():
        return [item.row() for item in page.table.findItems("battery.soc.low", Qt.MatchFlag.MatchExactly)]

    until(row_of_alarm)
    assert "State of charge of battery" in window.header.banner.text()
    cell = page.table.visualItemRect(page.table.item(row_of_alarm()[0], 3))
    qtbot.mouseClick(page.table.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())
    until(page.acknowledge.isEnabled)
    qtbot.mouseClick(page.acknowledge, Qt.MouseButton.LeftButton)
    until(lambda: page.table.item(row_of_alarm()[0], 2).text() == "Active, acknowledged")


def test_trends_and_the_plan_fill_and_the_plant_pauses(window, qtbot, until):
    trends = window.open_page(TrendsPage).trends
    until(lambda: trends.curves and trends.curves["battery.soc_used"][0].yData is not None)
    assert np.nanmean(trends.curves["battery.soc_used"][0].yData) == pytest.approx(45, abs=10)
    plan = window.open_page(PlanPage)
    until(lambda: plan.summary.text().startswith("Planned at"))
    for speed in (0, 10):
        qtbot.mouseClick(window.header.speeds[speed], Qt.MouseButton.LeftButton)
        until(lambda speed=speed: window.snapshot.speed == speed)


def test_a_killed_controller_is_shown_as_lost_and_returns_with_its_tuning(window, plant, qtbot, until):
    tune(window, qtbot, until, {"control.ramp_limit_kw": "123"})
    psutil.Process(plant.controller.pid).kill()
    until(lambda: "No link to the controller" in window.header.banner.text())
    until(lambda: plant.watch() or "Plant link up" in window.header.link.text())
    assert window.snapshot.project.control.ramp_limit_kw == 123


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_however_the_window_ends_it_leaves_no_process(ending, tmp_path):
    with subprocess.Popen([sys.executable, "-m", "sunkeel", "desktop", "--data", tmp_path]) as desktop:
        family = wait_until(lambda: len(found := psutil.Process(desktop.pid).children(recursive=True)) == 3 and found)
        desktop.send_signal(getattr(signal, ending))

    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_until(lambda: all(map(is_gone, family)))
