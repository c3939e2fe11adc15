"""The most urgent unacknowledged alarm, always in view, and the horn."""

from weakref import WeakKeyDictionary

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QWidget

from sunkeel.desktop.alarms.alarm_text import counts_text, most_urgent_first
from sunkeel.desktop.alarms.horn import Horn
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.theme import ALARM_STYLES, theme
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import button, label, row
from sunkeel.protocol.client import Snapshot

_BEEP_EVERY_MS = 2000

_horns: WeakKeyDictionary[Connection, Horn] = WeakKeyDictionary()  # a silence outlasts a rebuilt banner


class AlarmBanner(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._worst_alarm = ""
        self._horn = _horns.setdefault(connection, Horn())
        self._beeping = QTimer(self, interval=_BEEP_EVERY_MS)
        self._beeping.timeout.connect(lambda: QApplication.beep())
        self.text = label("Waiting for the controller…")
        self.text.setMinimumWidth(1)  # a long message must not widen the window
        self.horn_mark = label(bold=True)
        self.silence_button = button("Silence", self.silence)
        self.acknowledge = button("Acknowledge", self.acknowledge_worst)
        self.setLayout(layout := row(self.text, self.horn_mark, self.silence_button, self.acknowledge))
        layout.setStretch(0, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        self._offer("")

    def acknowledge_worst(self) -> None:
        """The one that the banner shows, if there is one."""
        if name := self._worst_alarm:
            self._connection.ask(lambda client: client.acknowledge(name))

    def silence(self) -> None:
        """Until the next new alarm, and in this window only. It acknowledges nothing."""
        self._horn.silence()
        self._show_horn()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        unacknowledged = most_urgent_first(alarm for alarm in snapshot.alarms if not alarm.is_acknowledged)
        self._horn.follow(unacknowledged)
        self._offer(unacknowledged[0].name if unacknowledged else "")
        if not unacknowledged:
            counts = counts_text(snapshot.alarms)
            self._announce(f"No new alarms: {counts}" if snapshot.alarms else counts, theme().panel, theme().muted)
            return
        worst, others = unacknowledged[0], len(unacknowledged) - 1
        fill, ink, mark = ALARM_STYLES[worst.priority]
        notes = ("" if worst.is_active else " (returned)") + (f", and {others} more" if others else "")
        self._announce(f"{mark} {time_text(snapshot.project, worst.raised_s)}  {worst.message}{notes}", fill, ink)

    def show_loss(self, cause: str) -> None:
        fill, ink, mark = ALARM_STYLES["critical"]
        self._horn.lose_link()
        self._offer("")
        self._announce(f"{mark} No link to the controller ({cause}). What you see is old. Reconnecting…", fill, ink)

    def _offer(self, alarm: str) -> None:
        self._worst_alarm = alarm
        self.acknowledge.setEnabled(bool(alarm))
        self._show_horn()

    def _show_horn(self) -> None:
        horn = self._horn
        self.horn_mark.setText("♪ HORN" if horn.is_sounding else "silenced" if horn.is_silenced else "")
        self.silence_button.setEnabled(horn.is_sounding)
        if not horn.is_sounding:
            self._beeping.stop()
        elif not self._beeping.isActive():
            QApplication.beep()
            self._beeping.start()

    def _announce(self, text: str, fill: str, ink: str) -> None:
        self.text.setText(text)
        if (style := f"background: {fill}; color: {ink}; padding: 5px 8px") != self.text.styleSheet():
            self.text.setStyleSheet(style)
