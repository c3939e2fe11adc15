"""What is always in view: the plant, its time and speed, the links, and the most urgent alarm."""

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from opcua_server.plant_clock import MAX_SPEED
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.alarms import most_urgent_first
from sunkeel.desktop.theme import ALARM_STYLES, THEME
from sunkeel.desktop.widgets import button, label, row
from sunkeel.desktop.wording import good_value, time_text
from sunkeel.runtime.operator_client import Snapshot

_SPEEDS = {"Pause": 0.0, "1×": 1.0, "10×": 10.0, "60×": 60.0, "Max": MAX_SPEED}


class Header(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._worst_alarm = ""
        self._name, self.clock, self.link = label("Sunkeel", bold=True, scale=1.3), label(scale=1.3), label()
        simulated = label("SIMULATED", bold=True)
        simulated.setStyleSheet(f"background: {THEME.accent}; color: {THEME.field}; padding: 3px 8px")
        self.speeds = {speed: self._speed_button(text, speed) for text, speed in _SPEEDS.items()}
        self.banner = label("Starting the plant and its controller…")
        self.banner.setMinimumWidth(1)  # a long message must not widen the window
        self.acknowledge = button("Acknowledge", self._acknowledge)
        self.acknowledge.setEnabled(False)
        top = row(self._name, simulated, self.link, None, self.clock, *self.speeds.values())
        top.insertSpacing(5, 12)
        bottom = row(self.banner, self.acknowledge)
        bottom.setStretch(0, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addLayout(bottom)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        project = snapshot.project
        self._name.setText(project.site.name)
        is_linked = good_value(snapshot, "status.link_lost") == 0
        self.link.setText(f"Strategy {project.control.strategy}  ·  Plant link {'up' if is_linked else 'DOWN'}")
        self.clock.setText(time_text(project, snapshot.time_s, "%a %d %b %Y  %H:%M:%S") if snapshot.time_s else "")
        for speed, widget in self.speeds.items():
            widget.setChecked(snapshot.time_s is not None and speed == snapshot.speed)
        unacknowledged = [alarm for alarm in most_urgent_first(snapshot.alarms) if not alarm.is_acknowledged]
        self._worst_alarm = unacknowledged[0].name if unacknowledged else ""
        self.acknowledge.setEnabled(bool(unacknowledged))
        if not unacknowledged:
            active = len(snapshot.alarms)
            self._announce(
                f"Active and acknowledged alarms: {active}" if active else "No alarms", THEME.panel, THEME.muted
            )
            return
        worst, others = unacknowledged[0], len(unacknowledged) - 1
        fill, ink, mark = ALARM_STYLES[worst.priority]
        notes = ("" if worst.is_active else " (returned)") + (f", and {others} more" if others else "")
        self._announce(f"{mark} {time_text(project, worst.raised_s)}  {worst.message}{notes}", fill, ink)

    def show_loss(self, cause: str) -> None:
        fill, ink, mark = ALARM_STYLES["critical"]
        self.link.setText("Controller link DOWN")
        self.acknowledge.setEnabled(False)
        self._announce(f"{mark} No link to the controller ({cause}). What you see is old. Reconnecting…", fill, ink)

    def _announce(self, text: str, fill: str, ink: str) -> None:
        self.banner.setText(text)
        if (style := f"background: {fill}; color: {ink}; padding: 5px 8px") != self.banner.styleSheet():
            self.banner.setStyleSheet(style)

    def _speed_button(self, text: str, speed: float) -> QPushButton:
        widget = button(text, lambda: self._connection.ask(lambda client: client.set_speed(speed)))
        widget.setCheckable(True)
        widget.setMaximumWidth(60)
        return widget

    def _acknowledge(self) -> None:
        name = self._worst_alarm
        self._connection.ask(lambda client: client.acknowledge(name))
