"""What is always in view: the plant, its time and speed, the links, and the most urgent alarm."""

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from opcua_server.plant_clock import MAX_SPEED
from sunkeel.desktop.alarm_banner import AlarmBanner
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.theme import theme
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
        simulated.setStyleSheet(f"background: {theme().accent}; color: {theme().field}; padding: 3px 8px")
        self.speeds = {speed: self._speed_button(text, speed) for text, speed in _SPEEDS.items()}
        self.banner = AlarmBanner(connection)
        top = row(self._name, simulated, self.link, None, self.clock, *self.speeds.values())
        top.insertSpacing(5, 12)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addWidget(self.banner)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        project = snapshot.project
        self._name.setText(project.site.name)
        is_linked = good_value(snapshot, "status.link_lost") == 0
        self.link.setText(f"Strategy {project.control.strategy}  ·  Plant link {'up' if is_linked else 'DOWN'}")
        self.clock.setText(time_text(project, snapshot.time_s, "%a %d %b %Y  %H:%M:%S") if snapshot.time_s else "")
        for speed, widget in self.speeds.items():
            widget.setChecked(snapshot.time_s is not None and speed == snapshot.speed)
        self.banner.show_snapshot(snapshot)

    def show_loss(self, cause: str) -> None:
        self.link.setText("Controller link DOWN")
        self.banner.show_loss(cause)

    def _speed_button(self, text: str, speed: float) -> QPushButton:
        widget = button(text, lambda: self._connection.ask(lambda client: client.set_speed(speed)))
        widget.setCheckable(True)
        widget.setMaximumWidth(60)
        return widget
