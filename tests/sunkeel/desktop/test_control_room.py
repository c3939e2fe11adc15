"""The real window, on a real controller and plant in their own processes."""

import os
import signal
import subprocess

import psutil
import pytest

from opcua_server.ports import free_port
from sunkeel.desktop.failure_log import unhandled_exceptions_logged
from sunkeel.desktop.pages.overview import OverviewPage
from sunkeel.desktop.pages.plan import PlanPage
from sunkeel.desktop.pages.tuning import TuningPage
from sunkeel.desktop.pages.units import UnitsPage
from sunkeel.desktop.theme import THEMES, theme
from sunkeel.desktop.value_text import mode_of
from sunkeel.desktop.window import PAGES
from sunkeel.processes.children import sunkeel_command
from sunkeel.protocol.modes import Mode
from tests.desktop import is_gone, live_window, local_plant
from tests.support import wait_until


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with local_plant(tmp_path_factory.mktemp("data"), **{"site.name": "<b>North</b> field"}) as plant:
        yield plant


@pytest.fixture
def window(plant, qtbot):
    with live_window(plant.endpoint, qtbot) as window:
        yield window


@pytest.fixture
def stage(window, qtbot):
    def stage(texts):
        page = window.open_page(TuningPage)
        for key, text in texts.items():
            page.sections.setCurrentRow(page.form.sections.index(key.rpartition(".")[0]))
            qtbot.keyClicks(page.form.editors[key], text)
        return page

    return stage


@pytest.fixture
def apply(click, until):
    def apply(page):
        page.message.clear()
        click(page.apply)
        until(page.message.text)
        return page.message.text()

    return apply


def value(window, tag):
    return window.snapshot.samples[tag].value


def test_a_new_mu_is_previewed_applied_used_and_reverted(window, stage, apply, click, until):
    first_s = window.snapshot.time_s
    until(lambda: window.snapshot.time_s > first_s + 90)
    # With no restoring gain, μ = 0.05 leaves the supercapacitor 66 kW, which the clouds soon ask for.
    page = stage({"control.mu": "0.05", "control.k1": "0"})
    click(page.preview)
    until(lambda: page.scores.rows)
    before, after = (float(text.split()[0]) for text in page.scores.rows[0][1:])
    assert after < before - 10
    assert window.snapshot.project.control.mu == 0.97

    assert "Applied" in apply(page)
    until(lambda: abs(value(window, "supercap.setpoint_kw")) == pytest.approx(0.05 * 1320))

    page.side.setCurrentIndex(1)
    until(lambda: len(page.history.rows) == 2)
    page.history.selectRow([row[1] for row in page.history.rows].index("control.mu"))
    until(page.revert.isEnabled)
    click(page.revert)
    assert "control.mu" in apply(page)
    until(lambda: page.form.in_use["control.mu"].text() == "0.97")


def test_a_bad_value_is_explained_and_kept_for_correction(stage, apply):
    page = stage({"control.mu": "1.5"})
    assert "1.5 is out of range" in apply(page)
    assert page.form.editors["control.mu"].text() == "1.5"


def test_a_unit_is_moved_by_hand_only_in_manual_and_after_confirmation(window, click, until):
    (control,) = window.open_page(UnitsPage).faceplates["battery"].controls
    assert not control.isEnabled()
    click(window.header.modes[Mode.MANUAL], "Cancel")
    assert not window.header.modes[Mode.MANUAL].isChecked()
    click(window.header.modes[Mode.MANUAL], "Manual")
    until(control.isEnabled)
    control.value.setValue(-400)
    click(control.send, "Send")
    until(lambda: value(window, "battery.p_kw") == -400)
    click(window.header.modes[Mode.AUTO], "Auto")
    until(lambda: mode_of(window.snapshot) is Mode.AUTO)


def test_the_emergency_stop_acts_at_once_and_the_overview_says_why(window, click, until):
    page = window.open_page(OverviewPage)
    click(window.header.stop)
    until(lambda: page.limiting.text().startswith("Stopped by the emergency stop") and value(window, "pcc.p_kw") == 0)
    click(window.header.modes[Mode.MANUAL], "Manual")
    until(lambda: "latched" in window.notice.text())
    click(window.header.stop, "Reset")
    until(lambda: mode_of(window.snapshot) is Mode.OFF and "Ramp compliance" in page.scores.text())
    click(window.header.modes[Mode.AUTO], "Auto")
    until(lambda: mode_of(window.snapshot) is Mode.AUTO)


def test_a_forecast_is_loaded_and_a_faulty_one_is_explained(window, until, tmp_path):
    page, path = window.open_page(PlanPage), tmp_path / "forecast.csv"
    path.write_text("time,pv_kw\n2026-05-12T00:00-05:00,lots\n")
    dialog = page.load_forecast(path)
    until(lambda: "forecast.csv" in dialog.details.toPlainText())
    assert not dialog.accept_button.isEnabled()
    dialog.reject()
    path.write_text("time,pv_kw\n" + "".join(f"2026-05-12T{hour:02}:00-05:00,1234\n" for hour in range(24)))
    loaded_s = window.snapshot.time_s
    dialog = page.load_forecast(path)
    until(dialog.accept_button.isEnabled)
    dialog.accept_button.click()
    until(lambda: "in use" in page.note.text() and min(window.snapshot.plan.edges_s, default=0) > loaded_s)


def test_a_change_of_theme_keeps_every_page_working(window, until):
    window.use_theme("dark")
    for kind in PAGES:
        window.open_page(kind)
        seen = window.snapshot
        until(lambda seen=seen: window.snapshot is not seen)
    assert theme() is THEMES["dark"]
    window.use_theme("light")


def test_charts_go_on_after_logging_in_again_with_a_request_under_way(window, plant, until):
    page = window.open_page(OverviewPage)
    window._connection.attach(plant.endpoint, None)
    page.trends._feed._due_at = float("inf")  # as while it awaits the reply that the new login drops
    since_s = window.snapshot.time_s

    def has_newer_points():
        curve, _ = window.front_page.trends.curves.get("pcc.p_kw", (None, 1))
        return curve and curve.xData is not None and curve.xData.max(initial=0) > since_s + 10

    until(has_newer_points)


def test_a_reply_that_cannot_be_read_is_reported_and_ends_the_wait(window, until):
    async def unreadable(_client):
        raise ValueError("a field from a newer version")

    told, refusals = [], []
    with unhandled_exceptions_logged(told.append):
        window._connection.ask(unreadable, None, refusals.append)
        until(lambda: refusals)
    assert refusals == ["The controller did not answer: its answer could not be read."]
    assert "a field from a newer version" in told[0]


def test_a_killed_controller_is_shown_as_lost_and_returns_with_its_tuning(window, plant, stage, apply, until):
    apply(stage({"control.ramp_limit_kw": "123"}))
    page = window.open_page(UnitsPage)
    psutil.Process(plant.controller.pid).kill()
    until(lambda: page.faceplates["battery"].gauges["battery.v"].text == "? no link")
    assert window.header.link.text() == "Controller link DOWN"
    until(lambda: plant.watch() or window.header.link.text() == "Plant link up")
    assert window.snapshot.project.control.ramp_limit_kw == 123


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_however_the_window_ends_it_leaves_no_process(ending, tmp_path):
    with subprocess.Popen(sunkeel_command("desktop", "--data", tmp_path, "--port", free_port())) as desktop:
        family = wait_until(lambda: len(found := psutil.Process(desktop.pid).children(recursive=True)) == 3 and found)
        desktop.send_signal(getattr(signal, ending))

    assert wait_until(lambda: all(map(is_gone, family)))
