"""The real training window, on a trainer in its own process."""

import pytest

from opcua_server.ports import endpoint_at, free_port
from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.overview import OverviewPage
from sunkeel.desktop.training.chooser import Chooser
from sunkeel.desktop.training.instructor import InstructorPage
from sunkeel.desktop.training.pages import BriefingPage, DebriefPage
from sunkeel.desktop.training_window import TrainingWindow
from sunkeel.processes.children import Child

SCENARIO = """
format = 1
title = "A <b>short</b> outage"
briefing = "Watch the link."
plant = "commercial-750kw"
start = "11:00"
duration_s = 120

[events.cut]
at_s = 3
fault = "lost-link"
for_s = 10
say = "Technician: that was the wrong cable."

[objectives.seen]
text = "Acknowledge the alarm"
acknowledge = "link_lost"
within_s = 90
"""


@pytest.fixture
def window(tmp_path, qtbot, monkeypatch):
    monkeypatch.setenv("SUNKEEL_HOME", str(tmp_path))
    (path := tmp_path / "outage.toml").write_text(SCENARIO)
    trainer = Child(["train", str(path), f"--port={(port := free_port())}"])
    qt_application()
    with Connection(endpoint_at(port)) as connection:
        qtbot.addWidget(window := TrainingWindow(connection))
        window.show()
        yield window
    trainer.stop()


def test_a_scenario_is_briefed_played_debriefed_kept_and_then_steered_by_the_instructor(
    window, click, until, qtbot, tmp_path
):
    briefing, strip = window.front_page, window.strip
    until(lambda: briefing.text.toPlainText() == "Watch the link." and strip.go.isEnabled())
    click(strip.go)
    until(lambda: "wrong cable" in strip.message.text() and "Acknowledge the alarm" in strip.objectives.text())
    assert isinstance(window.front_page, OverviewPage)
    until(lambda: window.header.banner._worst_alarm == "link_lost")
    click(window.header.banner.acknowledge)
    until(lambda: "1 of 1 met" in strip.time.text())
    window.header.speed.textActivated.emit("Max")
    until(lambda: isinstance(page := window.front_page, DebriefPage) and page.view.isVisible())
    view = window.front_page.view
    assert view.verdict.text() == "A <b>short</b> outage: Passed, 100 %"
    assert view.figures.rows[0] == ("Objectives met", "1 of 1", "0 of 1")
    view.save(tmp_path / "debrief.html")
    assert "Acknowledged link_lost" in (tmp_path / "debrief.html").read_text(encoding="utf-8")
    qtbot.addWidget(chooser := Chooser(None))
    assert [row[2] for row in chooser.attempts.rows] == ["Passed, 100 %"]

    click(strip.go)
    until(lambda: isinstance(window.front_page, BriefingPage))
    page = window.open_page(InstructorPage)
    until(lambda: page.truth.rows)
    click(page.save)
    until(page.restore.isEnabled)
    page.kind.setCurrentText("sensor-failure")
    page.target.setCurrentText("battery.soc")
    click(page.inject)
    until(lambda: page.active.rows == [("sensor-failure of battery.soc",)])
    click(page.step)
    until(lambda: ("battery.soc", "90.0 %", "? bad") in page.truth.rows)
    click(page.restore)
    until(lambda: ("battery.soc", "90.0 %", "90.0 %") in page.truth.rows and not page.active.rows)


def test_the_chooser_explains_a_faulty_file_instead_of_starting_it(qtbot, tmp_path):
    qt_application()
    qtbot.addWidget(chooser := Chooser(None))
    (path := tmp_path / "faulty.toml").write_text(SCENARIO.replace("lost-link", "lost-lnik"))
    chooser.play_file(path)
    assert "faulty.toml:11: events.cut.fault" in chooser.message.text()
