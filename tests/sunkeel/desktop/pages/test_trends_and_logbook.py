"""The trends and the logbook, in a real window on a real controller."""

import csv

import pytest
from PySide6.QtCore import QDate, QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtWidgets import QApplication

from opcua_server.security.accounts import accounts_in
from plcconfig.parameters import Role
from sunkeel.desktop.frame_rate import frames_per_second
from sunkeel.desktop.pages.logbook import LogbookPage
from sunkeel.desktop.pages.trends import TrendsPage
from sunkeel.desktop.trends.buffer import MEAN, WIDTH
from sunkeel.field.opcua.session import Login
from tests.desktop import live_window, local_plant

PASSWORD = "a long test password"
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    accounts_in(data := tmp_path_factory.mktemp("data")).add("vera", Role.VIEWER, PASSWORD)
    with local_plant(data) as plant:
        yield plant


@pytest.fixture
def window(plant, qtbot):
    with live_window(plant.endpoint, qtbot) as window:
        window.resize(1366, 740)
        yield window


@pytest.fixture
def set_speed(window, until):
    def set_speed(speed):
        window.front_page.connection.ask(lambda client: client.set_speed(speed))
        until(lambda: window.snapshot.speed == speed)

    return set_speed


@pytest.fixture
def trends(window, until):
    page = window.open_page(TrendsPage)
    until(lambda: (trace := page.canvas.traces.get("battery.soc_used")) and len(trace.rows) > 5)
    return page


def test_the_view_pans_zooms_to_a_year_and_comes_back(trends, qtbot, click, until):
    view, canvas = trends.time_window, trends.canvas
    assert canvas.traces["battery.soc_used"].rows[0, MEAN] == pytest.approx(0.45, abs=0.01)
    qtbot.keyClick(canvas, Qt.Key.Key_Space)
    paused_s = view.to_s
    assert trends.period.text().startswith("PAUSED")
    qtbot.mousePress(canvas, LEFT, pos=QPoint(200, 80))
    qtbot.mouseMove(canvas, QPoint(300, 80))
    qtbot.mouseRelease(canvas, LEFT, pos=QPoint(300, 80))
    assert paused_s - view.to_s == pytest.approx(900 * 100 / canvas.plot_width_px)
    at, plain = QPointF(300, 80), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(canvas, QWheelEvent(at, at, QPoint(), QPoint(0, 120), *plain, Qt.ScrollPhase(0), False))
    assert view.span_s == 720
    qtbot.mousePress(canvas, LEFT, Qt.KeyboardModifier.ShiftModifier, QPoint(200, 80))
    qtbot.mouseMove(canvas, QPoint(400, 80))
    qtbot.mouseRelease(canvas, LEFT, pos=QPoint(400, 80))
    assert view.span_s == pytest.approx(720 * 200 / canvas.plot_width_px)
    click(trends.pause)
    for span, is_coarse in (("1 year", True), ("2 min", False)):
        click(trends.spans[span])
        until(lambda is_coarse=is_coarse: (canvas.traces["pcc.p_kw"].rows[-1, WIDTH] > 3600) == is_coarse)
        canvas.repaint()
    assert view.is_live


def test_a_layout_is_built_saved_and_remembered(window, trends, qtbot, click, until):
    click(trends.edit)
    click(trends.picker.clear)
    trends.canvas.repaint()
    qtbot.keyClicks(trends.picker.search, "grid frequency")
    click(trends.picker.add)
    until(lambda: list(trends.canvas.traces) == ["pcc.f_hz"])
    trends.layouts.save_as("Grid")
    qtbot.addWidget(again := TrendsPage(trends.connection))
    again.show_snapshot(window.snapshot)
    assert again.layouts.names.currentText() == "Grid"
    assert [pane.chart.title for pane in again.canvas.panes] == ["Grid frequency, Hz"]
    click(trends.layouts.delete, "Delete")
    qtbot.keyClick(trends.layouts.names, Qt.Key.Key_Home)
    assert (trends.layouts.names.count(), len(trends.canvas.panes)) == (1, 7)


def test_exports_are_written_or_say_why_not(trends, tmp_path):
    trends.export_csv(tmp_path / "trends.csv")
    rows = list(csv.DictReader((tmp_path / "trends.csv").read_text().splitlines()))
    assert {row["unit"] for row in rows if row["tag"] == "pcc.p_kw"} == {"kW"}
    trends.export_png(tmp_path / "trends.png")
    assert QImage(str(tmp_path / "trends.png")).width() == trends.canvas.width()
    for export in (trends.export_csv, trends.export_png):
        export(tmp_path / "trends.csv" / "inside a file")
        assert "cannot be written" in trends.news.text()


def test_a_note_is_listed_audited_and_read_under_the_cursor(window, set_speed, qtbot, click, until):
    page, text = window.open_page(LogbookPage), "<b>Fan</b> is noisy"
    click(page.notes.add)
    assert "this one has 0" in page.notes.outcome.text()
    qtbot.keyClicks(page.notes.draft, text)
    set_speed(1)  # so that the note cannot scroll out of the trend, however slow the machine
    click(page.notes.add)
    until(lambda: [row[1:] for row in page.notes.table.rows] == [("local", text)])
    page.tabs.setCurrentWidget(page.audit)
    until(lambda: len(page.audit.table.rows) > 1)
    qtbot.keyClicks(page.audit.filter, "add_note noisy\r")
    until(lambda: [row[3] for row in page.audit.table.rows] == ["history.add_note"])

    trends = window.open_page(TrendsPage)
    set_speed(20)
    canvas, view = trends.canvas, trends.time_window
    until(lambda: any(mark.kind == "note" and mark.time_s < view.to_s - 20 for mark in canvas.marks))
    click(trends.pause)
    [note_s] = [mark.time_s for mark in canvas.marks if mark.kind == "note"]
    qtbot.mouseMove(canvas, QPoint(300, 80))
    qtbot.mouseMove(canvas, QPoint(300 + round((note_s - canvas.cursor_s) / 900 * canvas.plot_width_px), 80))
    until(lambda: canvas.readout()[2].endswith(" kW"))
    assert any(line.endswith(f"note: {text} (local)") for line in canvas.readout())


def test_a_viewer_is_refused_notes_and_the_audit_trail(plant, qtbot, click, until):
    with live_window(plant.endpoint, qtbot, Login("vera", PASSWORD)) as window:
        page = window.open_page(LogbookPage)
        qtbot.keyClicks(page.notes.draft, "kept")
        click(page.notes.add)
        until(lambda: "role" in page.notes.outcome.text())
        assert page.notes.draft.toPlainText() == "kept"
        page.tabs.setCurrentWidget(page.audit)
        until(lambda: "role" in page.audit.status.text())


def test_a_day_is_scored_and_its_page_saved_and_an_empty_day_says_so(window, click, until, tmp_path):
    page = window.open_page(LogbookPage)
    page.tabs.setCurrentWidget(report := page.report)
    until(report.make.isEnabled)
    click(report.make)
    until(report.make.isEnabled)
    assert dict(report.tables[0].rows)["Exported"].endswith(" kWh"), report.status.text()
    report.save_page(tmp_path / "day.html")
    assert "<html" in (tmp_path / "day.html").read_text(encoding="utf-8")
    report.day.setDate(QDate(2020, 1, 1))
    click(report.make)
    until(report.make.isEnabled)
    assert "historian" in report.status.text()
    assert not report.save.isEnabled()


def test_the_frame_rate_can_be_measured(qapp):
    assert frames_per_second(0.1) > 0
