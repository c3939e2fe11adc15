"""Real widgets on a real controller. Each test has an alarm of its own, which is abnormal from the first scan."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from opcua_server.ports import free_port
from opcua_server.security.accounts import accounts_in
from plcconfig.parameters import Role
from sunkeel.desktop.pages.alarms import AlarmsPage
from sunkeel.field.opcua.session import Login
from tests.desktop import live_window, local_plant

ALWAYS = {"tag": "pcc.f_hz", "limit": 45}
NAMES = ("seen", "noisy", "brief", "broken", "guarded", *(f"filler{n}" for n in range(100)))
PASSWORD = "correct horse"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def plant(data):
    accounts_in(data).add("ada", Role.OPERATOR, PASSWORD)
    rows = {f"alarms.{name}": ALWAYS | {"action": f"<b>Mend</b> {name}."} for name in NAMES}
    rows["alarms.trip"] = {"tag": "status.mode", "when": "below", "limit": 2.5, "latching": True, "priority": "high"}
    cells = {f"{row}.{column}": value for row, columns in rows.items() for column, value in columns.items()}
    with local_plant(data, **cells, **{"schedule.enabled": False, "interface.port": free_port()}) as plant:
        yield plant


@pytest.fixture
def window(plant, qtbot):
    with live_window(plant.endpoint, qtbot) as window:
        yield window


def state_of(tab, name):
    return next((cells[2] for cells in tab.table.rows if cells[-1] == name), None)


@pytest.fixture
def select(qtbot, until):
    def select(window, name):
        tab = window.open_page(AlarmsPage).list
        until(lambda: state_of(tab, name))
        item = tab.table.item([cells[-1] for cells in tab.table.rows].index(name), 3)
        tab.table.scrollToItem(item)
        qtbot.mouseClick(tab.table.viewport(), Qt.MouseButton.LeftButton, pos=tab.table.visualItemRect(item).center())
        return tab

    return select


def test_an_alarm_shows_its_guidance_and_is_acknowledged(window, select, click, until):
    tab = select(window, "seen")
    assert tab.details["Action"].text() == "<b>Mend</b> seen."
    click(tab.acknowledge)
    until(lambda: state_of(tab, "seen") == "Active, acknowledged")
    assert tab.details["Action"].text() == "<b>Mend</b> seen."  # the selection has followed it down the list


def test_shelving_needs_a_reason_is_saved_and_reaches_the_journal(window, data, select, click, until, qtbot):
    tab = select(window, "noisy")
    click(tab.shelve)
    until(lambda: "no reason was given" in tab.message.text())
    qtbot.keyClicks(tab.reason, "loose wire")
    click(tab.shelve)
    until(lambda: state_of(tab, "noisy").startswith("Shelved until") and "Shelved" in tab.message.text())
    assert tab.details["Set aside"].text().endswith(": loose wire")
    assert "loose wire" in (data / "state.json").read_text()
    click(tab.unshelve)
    until(lambda: state_of(tab, "noisy") == "Active, unacknowledged")

    page = window.open_page(AlarmsPage)
    page.tabs.setCurrentWidget(journal := page.journal)
    qtbot.keyClicks(journal.text, "noisy")
    until(lambda: [cells[2] for cells in journal.table.rows] == ["raised", "unshelved", "shelved", "raised"])
    assert journal.table.rows[2][3:6] == ("noisy (for 60 min: loose wire)", "", "local")


def test_a_shelved_alarm_comes_back_by_itself(window, select, click, until, qtbot):
    tab = select(window, "brief")
    tab.duration.setItemData(tab.duration.currentIndex(), 20)  # a second, at this plant's speed
    qtbot.keyClicks(tab.reason, "testing")
    click(tab.shelve)
    until(lambda: "Shelved" in tab.message.text())
    first_s = min(alarm.raised_s for alarm in window.snapshot.alarms)
    until(lambda: any(a.name == "brief" and a.is_active and a.raised_s >= first_s + 20 for a in window.snapshot.alarms))


def test_an_alarm_is_taken_out_of_service_and_returned(window, select, click, until, qtbot):
    tab = select(window, "broken")
    qtbot.keyClicks(tab.reason, "meter away")
    click(tab.remove)
    until(lambda: state_of(tab, "broken") == "Out of service")
    assert not tab.shelve.isEnabled()
    click(tab.restore)
    until(lambda: state_of(tab, "broken") == "Active, unacknowledged")


def test_an_operator_may_shelve_but_not_take_out_of_service(plant, select, click, until, qtbot):
    with live_window(plant.endpoint, qtbot, Login("ada", PASSWORD)) as window:
        tab = select(window, "guarded")
        qtbot.keyClicks(tab.reason, "annoying")
        click(tab.remove)
        until(lambda: "Your role does not allow that" in tab.message.text())
        click(tab.shelve)
        until(lambda: tab.details["Set aside"].text().startswith("By ada"))


def test_a_new_alarm_ends_the_silence_and_its_latch_needs_a_reset(window, select, click, until, monkeypatch):
    banner, beeps = window.header.banner, []
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(True))
    until(banner.silence_button.isEnabled)
    click(banner.silence_button)
    assert banner.horn_mark.text() == "silenced"
    beeps.clear()
    connection = window.open_page(AlarmsPage).connection
    connection.ask(lambda client: client.set_mode("manual"))
    until(lambda: "trip" in banner.text.text() and len(beeps) >= 2)
    assert "HORN" in banner.horn_mark.text()

    banner.acknowledge_worst()
    connection.ask(lambda client: client.set_mode("auto"))
    tab = select(window, "trip")
    until(lambda: state_of(tab, "trip") == "Latched, acknowledged")
    click(tab.reset)
    until(lambda: state_of(tab, "trip") is None)


def test_the_journal_turns_pages_and_the_statistics_show_the_flood(window, click, until):
    page = window.open_page(AlarmsPage)
    page.tabs.setCurrentWidget(journal := page.journal)
    until(journal.older.isEnabled)
    assert len(journal.table.rows) == 100
    click(journal.older)
    until(lambda: journal.summary.text().startswith("Page 2"))
    assert (len(journal.table.rows) < 100, journal.older.isEnabled()) == (True, False)
    click(journal.newer)
    until(lambda: len(journal.table.rows) == 100)

    page.tabs.setCurrentWidget(statistics := page.statistics)
    until(lambda: statistics.floods.rows)
    assert int(statistics.floods.rows[0][2]) >= len(NAMES)
    assert len(statistics.frequent.rows) == 10
