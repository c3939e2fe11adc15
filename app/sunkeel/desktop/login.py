"""Logging in, here or on another machine."""

from urllib.parse import urlsplit

from asyncua import ua
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from opcua_server.security.certificates import fingerprint_of
from opcua_server.security.pki import CertificateRefusedError, Pki, pki_in
from plcconfig.errors import SunkeelError
from plcconfig.home import user_folder
from plcconfig.sections.interface import LOOPBACK_HOSTS
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.preferences import preferences
from sunkeel.desktop.value_text import fingerprint_text
from sunkeel.desktop.widgets import button, confirmed, label, row
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.session import Login

_HINT = "A simulated plant on this computer needs no user."


class LoginDialog(QDialog):
    """`home` is the endpoint and the certificates of the controller that this window was opened for, if any."""

    def __init__(self, connection: Connection, home: tuple[str, Pki] | None, parent: QWidget) -> None:
        super().__init__(parent)
        self._connection, self._home = connection, home
        self._is_trying = False
        self.endpoint = QLineEdit(placeholderText="opc.tcp://controller:4840")
        self.endpoint.setText(connection.endpoint or (home[0] if home else str(preferences().value("endpoint", ""))))
        self.user, self.password = QLineEdit(), QLineEdit(echoMode=QLineEdit.EchoMode.Password)
        self.message = label(_HINT, wrap=True)
        self.log_in = button("Log in", self._try)
        form = QFormLayout(self)
        for name, field in (("&Controller", self.endpoint), ("&User", self.user), ("&Password", self.password)):
            form.addRow(name, field)
        form.addRow(self.message)
        form.addRow(row(None, button("Cancel", self.reject), self.log_in))
        self.log_in.setDefault(True)
        (self.user if self.endpoint.text() else self.endpoint).setFocus()
        self.setWindowTitle("Log in")
        self.setMinimumWidth(560)
        connection.updated.connect(self._succeed)
        connection.lost.connect(self._wait)

    def show_denial(self, error: LinkError) -> None:
        self._is_trying, cause = False, error.__cause__
        if isinstance(cause, CertificateRefusedError) and cause.status == ua.StatusCodes.BadCertificateUntrusted:
            question = (
                "This controller is not yet known here. Its fingerprint is\n\n"
                f"{fingerprint_text(cause.fingerprint)}\n\n"
                "Trust it only if `sunkeel cert list` on the controller shows the same."
            )
            if confirmed(self, question, "Trust"):
                self._pki().trust(cause.fingerprint)
                self._try()
                return
        self.message.setText(f"Not logged in: {error}.")
        if "does not trust" in str(error):
            own = fingerprint_text(fingerprint_of(self._pki().own().certificate))
            self.message.setText(
                f"The controller does not trust this computer yet. Ask its administrator to trust\n{own}"
            )
        self.password.selectAll()
        self.adjustSize()

    def _try(self) -> None:
        endpoint, user = self._endpoint_text(), self.user.text().strip()
        try:
            parts = urlsplit(endpoint)
            if parts.scheme != "opc.tcp" or not parts.hostname or not parts.port or "@" in endpoint:
                raise ValueError
            # The local user's secret never leaves this machine.
            is_local_user = not user and parts.hostname in LOOPBACK_HOSTS
            login = (
                None if is_local_user else Login(user or None, self.password.text(), "sign-and-encrypt", self._pki())
            )
        except (ValueError, SunkeelError) as error:
            is_address = isinstance(error, ValueError)
            self.message.setText(
                "Write the controller's address like opc.tcp://controller:4840." if is_address else str(error)
            )
            return
        self._is_trying = True
        self.message.setText("Connecting…")
        self._connection.attach(endpoint, login)

    def _endpoint_text(self) -> str:
        text = self.endpoint.text().strip()
        return text if "://" in text else f"opc.tcp://{text}"

    def _pki(self) -> Pki:
        if self._home and self._endpoint_text() == self._home[0] and self._home[1].has_own:
            return self._home[1]
        pki = pki_in(user_folder())
        if not pki.has_own:
            pki.create()
        return pki

    def _wait(self, cause: str) -> None:
        if self._is_trying:
            self.message.setText(f"No connection yet: {cause}. Still trying…")

    def _succeed(self) -> None:
        if self._is_trying:
            self._is_trying = False
            preferences().setValue("endpoint", self._endpoint_text())
            self.password.clear()
            self.message.setText(_HINT)
            self.accept()
