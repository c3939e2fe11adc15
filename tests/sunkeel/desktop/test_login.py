"""A real project's controller, started as the desktop starts it, and a window that comes as if from another machine."""

import psutil
import pytest

from opcua_server.ports import free_port
from opcua_server.security.accounts import accounts_in
from opcua_server.security.certificates import fingerprint_of
from opcua_server.security.pki import pki_in
from plcconfig.errors import InputError
from plcconfig.home import user_folder
from plcconfig.parameters import Role
from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.value_text import mode_of
from sunkeel.desktop.window import MainWindow
from sunkeel.processes.launching import LastingController
from sunkeel.protocol.modes import Mode
from sunkeel.workspace import Workspace
from tests.support import wait_until

PASSWORD = "correct horse battery"


def real_project(data):
    hosted = {"servers.plc.endpoint": "hosted", "servers.plc.user": "plc1", "interface.port": free_port()}
    return Workspace.open("utility-6600kw", hosted, data)


@pytest.fixture
def workspace(tmp_path):
    workspace = real_project(tmp_path)
    pki_in(tmp_path).create()
    for name, role in (("guest", Role.VIEWER), ("shift", Role.OPERATOR)):
        accounts_in(tmp_path).add(name, role, PASSWORD)
    process = psutil.Process(LastingController(workspace, None, None)._process.pid)
    yield workspace
    process.terminate()
    process.wait()


def test_the_window_is_told_why_the_controller_did_not_start(tmp_path):
    controller = LastingController(real_project(tmp_path), None, None)
    with pytest.raises(InputError, match="sunkeel cert create"):
        wait_until(controller.watch)


def test_certificates_are_trusted_both_ways_and_then_the_role_decides(workspace, qtbot, click, until):
    qt_application()
    with Connection(None) as connection:
        qtbot.addWidget(window := MainWindow(connection))
        window.show()
        dialog = window.login

        def log_in(user, password, answer=None):
            dialog.open()
            dialog.endpoint.setText(workspace.endpoint())
            dialog.user.setText(user)
            dialog.password.setText(password)
            click(dialog.log_in, answer)

        log_in("guest", PASSWORD, "Trust")
        until(lambda: "does not trust this computer" in dialog.message.text())
        pki_in(workspace.data).trust(fingerprint_of(pki_in(user_folder()).own().certificate))
        log_in("guest", "a wrong guess")
        until(lambda: "refused the login" in dialog.message.text())

        log_in("guest", PASSWORD)
        until(lambda: not dialog.isVisible() and mode_of(window.snapshot) is Mode.MONITOR)
        assert (window.header.user.text(), window.header.simulated.isVisible()) == ("guest (viewer)", False)
        click(window.header.modes[Mode.AUTO], "Auto")
        until(lambda: "role does not allow" in window.notice.text())

        log_in("shift", PASSWORD)
        until(lambda: window.header.user.text() == "shift (operator)")
        click(window.header.modes[Mode.AUTO], "Auto")
        until(lambda: mode_of(window.snapshot) is Mode.AUTO)
        window.close()
    assert workspace.is_in_use()
