"""The most urgent unacknowledged alarm, always in view."""

from PySide6.QtWidgets import QWidget

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.alarms import most_urgent_first
from sunkeel.desktop.theme import ALARM_STYLES, theme
from sunkeel.desktop.widgets import button, label, row
from sunkeel.desktop.wording import time_text
from sunkeel.runtime.operator_client import Snapshot


class AlarmBanner(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._worst_alarm = ""
        self.text = label("Waiting for the controller…")
        self.text.setMinimumWidth(1)  # a long message must not widen the window
        self.acknowledge = button("Acknowledge", self._acknowledge)
        self.acknowledge.setEnabled(False)
        self.setLayout(layout := row(self.text, self.acknowledge))
        layout.setStretch(0, 1)
        layout.setContentsMargins(0, 0, 0, 0)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        project = snapshot.project
        unacknowledged = [alarm for alarm in most_urgent_first(snapshot.alarms) if not alarm.is_acknowledged]
        self._worst_alarm = unacknowledged[0].name if unacknowledged else ""
        self.acknowledge.setEnabled(bool(unacknowledged))
        if not unacknowledged:
            active = len(snapshot.alarms)
            self._announce(
                f"Active and acknowledged alarms: {active}" if active else "No alarms", theme().panel, theme().muted
            )
            return
        worst, others = unacknowledged[0], len(unacknowledged) - 1
        fill, ink, mark = ALARM_STYLES[worst.priority]
        notes = ("" if worst.is_active else " (returned)") + (f", and {others} more" if others else "")
        self._announce(f"{mark} {time_text(project, worst.raised_s)}  {worst.message}{notes}", fill, ink)

    def show_loss(self, cause: str) -> None:
        fill, ink, mark = ALARM_STYLES["critical"]
        self.acknowledge.setEnabled(False)
        self._announce(f"{mark} No link to the controller ({cause}). What you see is old. Reconnecting…", fill, ink)

    def _announce(self, text: str, fill: str, ink: str) -> None:
        self.text.setText(text)
        if (style := f"background: {fill}; color: {ink}; padding: 5px 8px") != self.text.styleSheet():
            self.text.setStyleSheet(style)

    def _acknowledge(self) -> None:
        name = self._worst_alarm
        self._connection.ask(lambda client: client.acknowledge(name))
