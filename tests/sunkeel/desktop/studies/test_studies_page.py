import subprocess
import sys

import numpy as np
import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from plcconfig.toml_file.render import render
from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.studies import StudiesPage
from sunkeel.desktop.studies.time_plot import thinned
from sunkeel.desktop.window import MainWindow
from sunkeel.projects import load_project
from tests.support import preset


@pytest.fixture
def window(qtbot):
    """With no controller."""
    qt_application()
    with Connection(None) as connection:
        qtbot.addWidget(window := MainWindow(connection))
        window.resize(1366, 768)
        window.show()
        yield window


def open_tab(window, title):
    page = window.open_page(StudiesPage)
    page.tabs.setCurrentWidget(page.studies[title])
    return page.studies[title]


def figures(tab):
    return {name: values for name, *values in tab.figures.rows}


def test_a_demand_file_is_shared_and_its_report_saved(window, click, until, tmp_path, monkeypatch):
    tab = open_tab(window, "Sharing")
    rows = (f"2026-05-12T10:{minute:02}Z,{20 if minute == 5 else 1}\n" for minute in range(30))
    (path := tmp_path / "demand.csv").write_text("time,demand_kw\n" + "".join(rows))
    dialog = tab.demand.use_file(path)
    until(dialog.accept_button.isEnabled)
    click(dialog.accept_button)
    assert not tab.save.isEnabled()
    click(tab.run)
    until(tab.save.isEnabled)
    assert tab.caption.text() == "Result for twin-battery-10kw, demand.csv"
    # Two batteries of 5 kW are 3 kW short of 65% of 20 kW, for a minute.
    assert [row[2:] for row in tab.view.shortfalls.rows] == [("3.000", "0.050")]
    assert tab.view.total.curves["asked"].getData()[1].max() == 20
    assert figures(tab)["Lithium peak, kW"] == ["5.000", "5.000"]

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "share.html"), ""))
    click(tab.save)
    until(lambda: tab.note.text().startswith("Wrote"))
    assert "lithium" in (tmp_path / "share.html").read_text(encoding="utf-8")


def test_a_feeder_study_outlasts_a_change_of_theme_and_follows_the_slider(window, click, until, qtbot):
    tab = open_tab(window, "Feeder")
    tab.days.setValue(8)
    click(tab.run)
    window.use_theme("dark")
    tab = window.front_page.tabs.currentWidget()
    assert (tab.title, tab.days.value(), tab.cancel.isEnabled()) == ("Feeder", 8, True)
    until(tab.save.isEnabled)
    view, result = tab.view, tab.study.outcome[1]
    assert figures(tab)["Highest voltage, pu"][1] == f"{result.baseline_voltages_pu.max():.4f}"

    view.without_storage.click()
    period, bus = np.unravel_index(result.baseline_voltages_pu.argmax(), result.baseline_voltages_pu.shape)
    view.slider.setValue(int(period))
    assert view.diagram.sides[bus] == 1
    assert "too high" in view.verdict.text()
    until(view.diagram.isVisible)
    window.grab()  # which lays it out
    QTest.mouseMove(window.windowHandle(), view.diagram.mapTo(window, view.diagram.points[bus].toPoint()))
    assert f"Bus {result.bus_names[bus]}: {result.baseline_voltages_pu.max():.4f} pu" in view.diagram.hover_text

    view.with_storage.click()
    qtbot.keyClick(view.slider, Qt.Key.Key_End)
    assert view.diagram.voltages_pu.tolist() == result.voltages_pu[-1].tolist()
    assert view.time_cursor.value() == result.times_s[-1]
    battery = result.batteries[0]
    assert view.socs.curves[battery.name].getData()[1].tolist() == (100 * battery.soc[-3 * 96 :]).tolist()
    view.time_cursor.setValue(result.times_s[7] + 100)
    window.use_theme("light")
    assert open_tab(window, "Feeder").view.slider.value() == 7


def test_a_sizing_is_shown_as_a_bound_and_its_report_saved(window, click, until, tmp_path):
    tab = open_tab(window, "Sizing")
    (path := tmp_path / "plant.toml").write_text(render(preset("site-1mw", sizing__step_s=3600)), encoding="utf-8")
    tab.projects.use_file(path)
    rows = (f"2026-05-12T{hour:02}:00+08:00,{900 * (8 <= hour < 16)}\n" for hour in range(24))
    (path := tmp_path / "pv.csv").write_text("time,pv_kw\n" + "".join(rows))
    dialog = tab.pv.use_file(path)
    until(dialog.accept_button.isEnabled)
    click(dialog.accept_button)
    tab.layer.setCurrentText("controller")
    tab.compliance.setCurrentIndex(1)
    assert (tab.compliance.isEnabled(), tab.policy.isEnabled()) == (True, False)
    tab.layer.setCurrentIndex(0)  # which sets the target aside
    click(tab.run)
    until(tab.save.isEnabled)
    result, view = tab.study.outcome[1], tab.view
    none, hybrid = result.options["none"], result.options["hybrid"]
    assert (tab.caption.text().endswith("optimal (a bound), pv.csv"), "a bound" in view.basis.text()) == (True, True)
    assert figures(tab)["Hybrid"][0] == f"{hybrid.total_cost:,.0f}"
    *parts, total = view.bars["hybrid"].opts["height"]
    assert sum(parts) == pytest.approx(total) == hybrid.total_cost - none.total_cost
    assert view.curves["battery_kwh"].getData()[1].tolist() == [
        each.total_cost for each in result.curves["battery_kwh"]
    ]
    assert len(view.sensitivity.rows) == len(result.sensitivity) > 0
    tab.save_report(tmp_path / "size.html")
    until(lambda: tab.note.text().startswith("Wrote"))
    assert figures(tab)["Hybrid"][0] in (tmp_path / "size.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("ending", ["cancel", "close"])
def test_cancelling_or_closing_ends_the_processes(window, click, until, ending):
    tab, before = open_tab(window, "Feeder"), set(psutil.Process().children(recursive=True))
    tab.days.setValue(365)
    click(tab.run)
    until(lambda: len(set(psutil.Process().children(recursive=True)) - before) >= 2)
    family = set(psutil.Process().children(recursive=True)) - before
    click(tab.cancel) if ending == "cancel" else window.close()
    until(lambda: not any(process.is_running() for process in family))
    assert (tab.note.text(), tab.run.isEnabled(), tab.save.isEnabled()) == ("Cancelled.", True, False)


def test_a_bad_project_is_told_as_place_cause_and_remedy(window, click, until, tmp_path):
    tab = open_tab(window, "Sharing")
    text = render(load_project("twin-battery-10kw")).replace("[site]", '[site]\n"<b>" = 1')
    (path := tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    tab.projects.use_file(path)
    click(tab.run)
    until(tab.messages.isVisible)
    place, cause, remedy = tab.messages.toPlainText().split("\n")
    assert place.startswith(f"Place: {path}")
    assert place.endswith("site.<b>")
    assert (cause[:6], remedy[:7], tab.run.isEnabled()) == ("Cause:", "Remedy:", True)
    assert tab.demand.use_file(tmp_path / "demand.csv") is None


def test_a_boxs_last_entry_asks_for_a_file_which_the_study_reads(window, click, until, qtbot, tmp_path, monkeypatch):
    tab = open_tab(window, "Feeder")
    (path := tmp_path / "net.json").write_text("not JSON")
    for answer, shown in (("", "The project's lines and loads"), (str(path), "net.json")):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, answer=answer: (answer, ""))
        qtbot.keyClick(tab.network, Qt.Key.Key_End)
        assert tab.network.currentText() == shown
    click(tab.run)
    until(tab.messages.isVisible)
    assert tab.messages.toPlainText().startswith(f"Place: {path}")


def test_the_windows_plant_is_offered_only_where_it_fits(window):
    sharing, feeder, plant = open_tab(window, "Sharing"), open_tab(window, "Feeder"), load_project("twin-battery-10kw")
    for tab in (sharing, feeder):
        tab.projects.offer_plant(plant)
    assert feeder.projects.findText("The plant in this window") == -1
    sharing.projects.setCurrentText("The plant in this window")
    assert sharing.projects.source is plant


def test_a_thinned_curve_keeps_its_spikes():
    values = np.zeros(35_040)
    values[[12_345, 35_039]] = 7, -3
    kept = thinned(np.arange(35_040.0), values)[1]
    assert (len(kept) <= 3000, kept.max(), kept.min()) == (True, 7, -3)


def test_the_window_loads_no_tab_until_asked_and_the_tabs_load_no_solver():
    script = """
import sys, sunkeel.desktop.window
assert "sunkeel.desktop.studies.tab" not in sys.modules
import sunkeel.desktop.studies.feeder_tab, sunkeel.desktop.studies.sharing_tab, sunkeel.desktop.studies.sizing_tab
print(*{"pyomo", "casadi", "matplotlib", "pandapower", "power_grid_model"} & set(sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
