"""A tab that asks the controller for things, and says how it went."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.widgets import label
from sunkeel.protocol.calls import Call, Reply, Request
from sunkeel.protocol.probes import FINDINGS, Findings, Ticket

_POLL_MS = 150


class RemoteTab(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self.message = label(wrap=True)

    def call(
        self,
        call: Call[Request, Reply],
        request: Request,
        on_reply: Callable[[Reply], object],
        on_refusal: Callable[[str], object] | None = None,
    ) -> None:
        """A refusal goes to `message` by default."""
        self._connection.call(call, request, on_reply, on_refusal or self.message.setText)

    def probe(self, call: Call[Request, Ticket], request: Request, on_done: Callable[[Findings], object]) -> None:
        """Starts a probe and waits for its findings. A refusal comes as their failure."""

        def failed(why: str) -> None:
            on_done(Findings(failure=why))

        def ask(ticket: Ticket) -> None:
            def answered(findings: Findings) -> None:
                if findings.is_ready:
                    on_done(findings)
                else:
                    QTimer.singleShot(_POLL_MS, self, lambda: ask(ticket))

            self.call(FINDINGS, ticket, answered, failed)

        self.call(call, request, ask, failed)
