"""Real widgets, a real controller in Monitor, and a plant on node-opcua."""

import asyncio
import contextlib
import sqlite3
import subprocess

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from opcua_server.ports import free_port
from opcua_server.security.accounts import accounts_in
from opcua_server.security.certificates import fingerprint_of, read_certificate
from opcua_server.security.pki import pki_in
from plcconfig.parameters import Role
from sunkeel.desktop.engineering.review import ReviewDialog
from sunkeel.desktop.pages.engineering import EngineeringPage
from sunkeel.processes.children import sunkeel_command
from sunkeel.protocol import administration
from sunkeel.protocol.client import OperatorClient, RefusedError
from sunkeel.protocol.operating import ModeName
from sunkeel.workspace import Workspace
from tests.desktop import PATIENCE_MS, live_window
from tests.peers.plant import ForeignPlant
from tests.support import wait_until

PASSWORD = "a long enough password"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with ForeignPlant(tmp_path_factory.mktemp("plant")) as plant:
        for name, role in (("ada", Role.ADMINISTRATOR), ("olga", Role.OPERATOR)):
            accounts_in(plant.data).add(name, role, PASSWORD)
        plant.workspace, port = Workspace.open(plant.folder, {}, None), free_port()
        plant.endpoint = plant.workspace.endpoint(port)
        with subprocess.Popen(sunkeel_command("run", plant.folder, "--port", port)) as controller:
            try:
                yield plant
            finally:
                controller.terminate()
        assert plant.state()["writeRequests"] == 0


@pytest.fixture
def page(request, plant, qtbot, until):
    with live_window(
        plant.endpoint, qtbot, plant.workspace.login(getattr(request, "param", "ada"), PASSWORD)
    ) as window:
        page = window.open_page(EngineeringPage)
        until(lambda: page.editor.saved)
        yield page
        page.editor.draft.discard()


def type_in(qtbot, page, table, name, column, text):
    QApplication.setKeyboardInputInterval(PATIENCE_MS)  # or a slow machine splits a word typed into a list
    page.tabs.setCurrentWidget(tab := page.tables[table])
    tab.go_to(name, column)
    qtbot.keyClick(tab.view, Qt.Key.Key_F2)
    qtbot.keyClicks(editor := tab.view.indexWidget(tab.view.currentIndex()), text)
    qtbot.keyClick(editor, Qt.Key.Key_Return)
    QApplication.processEvents()
    return tab.view.currentIndex()


def review_and_apply(page, click, until):
    click(page.review)
    dialog = next(dialog for dialog in page.findChildren(ReviewDialog) if dialog.isVisible())
    assert not dialog.isModal()  # it would block the emergency stop
    diff = dialog.diff.toPlainText()
    click(dialog.apply)
    until(lambda: page.notice.text() != "Saving…")
    return diff


def audit_trail(plant):
    with contextlib.closing(sqlite3.connect(plant.workspace.historian_path)) as connection:
        return "\n".join(line for line in connection.iterdump() if "audit" in line[:30])


def test_a_cell_is_corrected_reviewed_carried_over_saved_and_audited(plant, page, qtbot, click, until):
    assert page.status.text() == "The controller runs the saved project."
    assert type_in(qtbot, page, "alarms", "export_limit", "delay_s", "-5").data() == "✗ -5"
    assert "alarms.export_limit.delay_s: -5" in page.problems.item(0).text()
    assert type_in(qtbot, page, "alarms", "export_limit", "delay_s", "77").data() == "77"
    path = plant.folder / "plant.toml"
    path.write_text(f"# Edited on site\n{path.read_text(encoding='utf-8')}", encoding="utf-8")
    assert "delay_s = 77" in review_and_apply(page, click, until)
    assert "changed meanwhile" in page.notice.text()
    click(page.reload)
    until(lambda: page.editor.draft.saved.startswith("# Edited on site"))
    review_and_apply(page, click, until)
    assert (page.notice.text(), page.status.text()) == (
        "Saved. It is in force.",
        "The controller runs the saved project.",
    )
    assert plant.project().alarms["export_limit"].delay_s == 77
    assert "'ada','edit','alarms.export_limit.delay_s'" in audit_trail(plant)


def test_a_row_is_added_given_a_choice_and_removed(page, qtbot, click):
    page.tabs.setCurrentWidget(tab := page.tables["interlocks"])
    qtbot.keyClicks(tab.new_name, "full")
    click(tab.add)
    assert page.problems.count() == 2
    type_in(qtbot, page, "interlocks", "full", "when", "battery.soc > 0.9")
    assert type_in(qtbot, page, "interlocks", "full", "action", "stop-p").data() == "stop-plant"
    assert page.problems.count() == 0
    assert EngineeringPage(page.connection).tables["interlocks"].model.names == ["full"]
    click(tab.remove)
    assert not page.review.isEnabled()


@pytest.mark.parametrize("page", ["olga"], indirect=True)
def test_an_operator_is_refused(page, qtbot, click, until):
    type_in(qtbot, page, "tags", "pv.p_kw", "scale", "2")
    review_and_apply(page, click, until)
    assert "Your role" in page.notice.text()
    for tab, action in ((page.check, page.check.run), (page.browser, page.browser.browse)):
        page.tabs.setCurrentWidget(tab)
        click(action)
        until(lambda tab=tab: "Your role" in tab.message.text())
    for tab in (page.certificates, page.accounts):
        page.tabs.setCurrentWidget(tab)
        until(lambda tab=tab: "Your role" in tab.message.text())


def test_a_browsed_node_is_mapped_and_the_io_is_checked(page, click, until):
    page.tabs.setCurrentWidget(browser := page.browser)
    click(browser.browse)
    item = browser.tree.invisibleRootItem()
    for step in ("Anlage", "Akku", "Ladung"):
        item.setExpanded(True)
        until(item.childCount)
        item = next(item.child(at) for at in range(item.childCount()) if item.child(at).text(0) == step)
    browser.tree.setCurrentItem(item)
    browser.tag.setCurrentText("supercap.soc")
    click(browser.map)
    tag = page.editor.draft.rows["tags"]["supercap.soc"]
    assert (tag["server"], tag["type"], tag["node"].partition(";")[0]) == ("plant", "INT", "nsu=urn:nordlicht:anlage")

    page.tabs.setCurrentWidget(page.check)
    click(page.check.run)
    until(lambda: page.check.table.rows)
    assert [cells[-1] for cells in page.check.table.rows] == ["ok"] * 17
    assert "balance closes: the meter reads 3 kW" in page.check.summary.text()


def test_a_certificate_is_revoked_only_once_confirmed_and_trusted_again(plant, page, click, until):
    page.tabs.setCurrentWidget(tab := page.certificates)
    until(lambda: tab.table.rows)
    assert fingerprint_of(pki_in(plant.data).own().certificate) in tab.own.text().replace(" ", "")
    assert tab.table.rows[0][-1].replace(" ", "") == fingerprint_of(read_certificate(plant.certificate))
    steps = ((tab.revoke, "Cancel", "trusted"), (tab.revoke, "Revoke", "revoked"), (tab.trust, "Trust", "trusted"))
    for action, answer, standing in steps:
        tab.table.selectRow(0)
        click(action, answer)
        until(lambda standing=standing: tab.table.rows[0][0] == standing)
        assert pki_in(plant.data).peers()[0].standing == standing


def test_accounts_change_but_the_last_administrator_stays(plant, page, click, until):
    page.tabs.setCurrentWidget(tab := page.accounts)
    until(lambda: tab.table.rows)

    def act(action, answer, name, role, outcome):
        tab.message.clear()
        tab.name.setText(name)
        tab.role.setCurrentText(role)
        for field in (tab.password, tab.repeated):
            field.setText(f"secret of {name}")
        click(action, answer)
        until(tab.message.text)
        assert outcome in tab.message.text()

    act(tab.remove, "Remove", "ada", "viewer", "last administrator")
    act(tab.set_role, "Set role", "ada", "engineer", "last administrator")
    act(tab.add, None, "eve", "viewer", "Added eve")
    act(tab.set_role, "Set role", "eve", "administrator", "has the role")
    act(tab.set_password, "Set password", "eve", "viewer", "new password")
    assert ("eve", "administrator", "password") in tab.table.rows
    act(tab.remove, "Remove", "eve", "viewer", "Removed eve")
    assert "secret" not in wait_until(lambda: '{"name":"eve"}' in (trail := audit_trail(plant)) and trail)


@pytest.mark.usefixtures("page")
def test_malformed_requests_leave_no_password_in_a_refusal_or_the_trail(plant):
    attempts = [
        (administration.ADD_ACCOUNT, '{"name": "bob", "role": "viewer", "password": "secret'),
        (administration.ADD_ACCOUNT, '{"name": "bob", "role": "secret", "password": "viewer"}'),
        (administration.ADD_ACCOUNT, '{"name": "bob", "role": "viewer", "password": "secret"}'),
        (administration.SET_PASSWORD, '{"name": "ada", "password": ["secret"]}'),
        (administration.SET_PASSWORD, "secret"),
        (administration.REMOVE_ACCOUNT, '{"name": "bob", "password": "secret"}'),
        (administration.TRUST, '{"fingerprint": "own.der"}'),
    ]

    async def attempt_each():
        client = await OperatorClient.open(plant.endpoint, plant.workspace.login("ada", PASSWORD))
        async with contextlib.aclosing(client):
            for call, request in attempts:
                with pytest.raises(RefusedError) as refusal:
                    await client.call(call, ModeName(mode=request))  # which sends any text as it is
                assert "secret" not in str(refusal.value)

    asyncio.run(attempt_each())
    assert "secret" not in wait_until(lambda: "own.der" in (trail := audit_trail(plant)) and trail)
