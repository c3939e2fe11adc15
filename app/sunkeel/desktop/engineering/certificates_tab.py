"""The controller's certificate, and those of its peers."""

from datetime import UTC, datetime, timedelta

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QVBoxLayout

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.remote_tab import RemoteTab
from sunkeel.desktop.value_text import fingerprint_text
from sunkeel.desktop.widgets import TextTable, button, confirmed, label, row
from sunkeel.protocol.administration import CERTIFICATES, REVOKE, TRUST, Certificates, CertificateView, Fingerprint
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Nothing

_HINT = "A peer that tries to connect is listed as rejected. Confirm its fingerprint with its owner, then trust it."
_NO_CERTIFICATE = "The controller has no certificate. Make one on its computer with `sunkeel cert create`."


class CertificatesTab(RemoteTab):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._peers: list[CertificateView] = []
        self.own = label(wrap=True)
        self.own.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.table = TextTable(("Standing", "Subject", "Expires (UTC)", "SHA-256 fingerprint"), "Subject")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.trust = button("Trust…", lambda: self._decide(TRUST, "Trust", "Its holder will be able to connect."))
        self.revoke = button(
            "Revoke…",
            lambda: self._decide(REVOKE, "Revoke", "Its next connection is refused, even if it is one of the plant's."),
        )
        layout = QVBoxLayout(self)
        layout.addWidget(self.own)
        layout.addLayout(row(self.message, button("Refresh", self._refresh), self.trust, self.revoke))
        layout.addWidget(self.table, 1)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        self.call(CERTIFICATES, Nothing(), self._show, self._show_refusal)

    def _show_refusal(self, why: str) -> None:
        self._peers = []
        self.table.show_rows([])
        self.own.setText("Certificates are for administrators.")
        self.message.setText(why)

    def _show(self, certificates: Certificates) -> None:
        own, self._peers = certificates.own, certificates.peers
        self.own.setText(f"The controller's own certificate: {_described(own)}" if own else _NO_CERTIFICATE)
        self.table.show_rows(
            (peer.standing, peer.subject, _expiry(peer), fingerprint_text(peer.fingerprint)) for peer in self._peers
        )
        self.message.setText(_HINT)

    def _decide(self, call: Call[Fingerprint, Certificates], action: str, consequence: str) -> None:
        if not (selected := self.table.selected_rows()):
            self.message.setText("Select a certificate first.")
            return
        peer = self._peers[selected[0]]
        if confirmed(self, f"{action} this certificate? {consequence}\n\n{_described(peer)}", action):
            self.call(call, Fingerprint(fingerprint=peer.fingerprint), self._show)


def _described(view: CertificateView) -> str:
    fingerprint = fingerprint_text(view.fingerprint)
    return f"{view.subject} ({view.application_uri})\nFingerprint: {fingerprint}\nExpires: {_expiry(view)}"


def _expiry(view: CertificateView) -> str:
    expires = datetime.fromtimestamp(0, UTC) + timedelta(seconds=view.expires_s)
    days = (expires - datetime.now(UTC)).days
    return f"{expires:%Y-%m-%d} ({f'in {days:,} d' if days >= 0 else 'EXPIRED'})"
