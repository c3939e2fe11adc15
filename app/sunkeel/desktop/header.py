"""What is always in view: the plant, its mode, time and links, the user, the emergency stop, and the worst alarm."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QLabel, QPushButton, QVBoxLayout, QWidget

from opcua_server.simulation.plant_clock import MAX_SPEED
from sunkeel.desktop.alarms.banner import AlarmBanner
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.theme import ALARM_STYLES, theme
from sunkeel.desktop.value_text import good_value, link_text, mode_of, time_text
from sunkeel.desktop.widgets import button, confirmed, label, row
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.modes import Mode

_SPEEDS = {"Paused": 0.0, "1×": 1.0, "10×": 10.0, "60×": 60.0, "Max": MAX_SPEED}
_MODE_QUESTIONS = {
    Mode.OFF: "Ramp the plant's output down to zero?",
    Mode.MONITOR: "Stop writing to the plant? Its devices will fall back on their own watchdogs.",
    Mode.MANUAL: "Take manual control? The present setpoints are kept, and the ramp limit is no longer held.",
    Mode.AUTO: "Hand the plant to the control strategy?",
}


class Header(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._is_stopped = False
        self._name, self.clock = label("Sunkeel", bold=True, scale=1.2), label(scale=1.2)
        self.link, self.user = label(), label()
        for shrinking in (self._name, self.link, self.user):
            shrinking.setMinimumWidth(40)
        self.simulated = _badge("SIMULATED", theme().accent, theme().field)
        self.insecure = _badge("INSECURE LINK", theme().text, theme().field)
        self.forced = _badge("FORCED", theme().text, theme().field)
        self.speed = QComboBox()
        self.speed.setToolTip("Speed of the simulated plant")
        self.speed.hide()
        self.speed.addItems(list(_SPEEDS))
        self.speed.textActivated.connect(lambda text: connection.ask(lambda client: client.set_speed(_SPEEDS[text])))
        self.modes = {mode: self._mode_button(mode) for mode in Mode}
        self.stop = button("EMERGENCY STOP", self._stop_or_reset)
        self.stop.setStyleSheet(
            f"border: 2px solid {ALARM_STYLES['critical'][0]}; font-weight: bold; padding: 4px 10px"
        )
        self.stop.setMinimumWidth(self.stop.sizeHint().width())  # the modes stay put when its text changes
        self.banner = AlarmBanner(connection)

        badges = self.simulated, self.insecure, self.forced
        top = row(self._name, *badges, None, self.clock, self.speed, None, *self.modes.values())
        top.addSpacing(14)
        top.addWidget(self.stop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addWidget(self.banner)
        self.corner = QWidget()  # the window puts it beside its tabs
        self.corner.setLayout(corner := row(self.link, label("·"), self.user))
        corner.setContentsMargins(0, 0, 0, 4)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        project, account = snapshot.project, snapshot.account
        self._name.setText(project.site.name)
        self.simulated.setVisible(project.is_simulated)
        self.insecure.setVisible(project.has_insecure_link)
        self.forced.setVisible(bool(good_value(snapshot, "status.forced_tags")))
        self.link.setText(link_text(snapshot))
        self.user.setText(f"{account.name} ({account.role.name.lower()})")
        self.clock.setText(time_text(project, snapshot.time_s, "%a %d %b %Y  %H:%M:%S") if snapshot.time_s else "")
        self._show_speed(snapshot)
        self._is_stopped = bool(good_value(snapshot, "status.emergency_stop"))
        self.stop.setText("Reset the stop" if self._is_stopped else "EMERGENCY STOP")
        self._show_mode(mode_of(snapshot))
        self.banner.show_snapshot(snapshot)

    def show_loss(self, cause: str) -> None:
        self.link.setText("Controller link DOWN")
        self._show_mode(None)
        self.banner.show_loss(cause)

    def _show_speed(self, snapshot: Snapshot) -> None:
        self.speed.setVisible(snapshot.project.is_simulated)
        if not self.speed.view().isVisible():
            self.speed.setPlaceholderText(f"{snapshot.speed:g}×")
            speeds = list(_SPEEDS.values())
            self.speed.setCurrentIndex(speeds.index(snapshot.speed) if snapshot.speed in speeds else -1)

    def _show_mode(self, mode: Mode | None) -> None:
        for each, widget in self.modes.items():
            widget.setChecked(each is mode)
            widget.setText(f"{'● ' * (each is mode)}{each.name.title()}")

    def _mode_button(self, mode: Mode) -> QPushButton:
        widget = button(mode.name.title(), partial(self._ask_for, mode))
        widget.setCheckable(True)
        widget.setStyleSheet(f"QPushButton:checked {{ background: {theme().accent}; color: {theme().field}; }}")
        return widget

    def _ask_for(self, mode: Mode) -> None:
        was_in_it = not self.modes[mode].isChecked()  # the click has just toggled it
        self.modes[mode].setChecked(was_in_it)
        if not was_in_it and confirmed(self, _MODE_QUESTIONS[mode], mode.name.title()):
            self._connection.ask(lambda client: client.set_mode(mode.name.lower()))

    def _stop_or_reset(self) -> None:
        """Stopping asks no question."""
        if not self._is_stopped:
            self._connection.ask(lambda client: client.emergency_stop())
        elif confirmed(self, "Reset the emergency stop? The plant stays off until you choose a mode.", "Reset"):
            self._connection.ask(lambda client: client.reset())


def _badge(text: str, fill: str, ink: str) -> QLabel:
    badge = label(text, bold=True)
    badge.setStyleSheet(f"background: {fill}; color: {ink}; padding: 3px 8px")
    badge.hide()
    return badge
