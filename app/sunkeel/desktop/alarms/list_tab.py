"""The alarm list, with the guidance and the commands for what is selected."""

from collections.abc import Callable

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget
from shiboken6 import isValid

from plcconfig.alarm_guidance import guidance_of
from plcconfig.project import Project
from sunkeel.desktop.alarms import alarm_text
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.theme import ALARM_STYLES, theme
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import TextTable, button, choice, label, row
from sunkeel.protocol import alarms as calls
from sunkeel.protocol.alarms import AlarmView
from sunkeel.protocol.calls import Call, Request
from sunkeel.protocol.client import OperatorClient, Snapshot
from sunkeel.protocol.messages import Nothing

_COLUMNS = ("Priority", "Raised", "State", "Alarm", "Value then", "Name")
_DETAILS = ("Rises when", "Cause", "Consequence", "Action", "Set aside")
_DURATIONS_S = (600, 1800, 3600, 2 * 3600, 4 * 3600, 8 * 3600, 12 * 3600, 24 * 3600)


class ListTab(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._project: Project | None = None
        self._alarms: list[AlarmView] = []
        self.count, self.message = label(bold=True), label(wrap=True)
        self.show_all = QCheckBox("Show normal alarms too")
        self.acknowledge = button("Acknowledge selected", lambda: self._acknowledge(self._selected()))
        self.acknowledge_all = button("Acknowledge all", lambda: self._acknowledge(self._alarms))
        self.reset = button("Reset latch", lambda: self._send(calls.RESET_LATCH, _plain_request, "Reset"))
        self.table = TextTable(_COLUMNS, "Alarm")
        self.table.itemSelectionChanged.connect(self._show_selection)
        self.details = {heading: label(wrap=True) for heading in _DETAILS}
        self.reason = QLineEdit(placeholderText="Reason for shelving, or for taking out of service")
        self.reason.setMaxLength(calls.TEXT_LENGTH)
        self.duration = choice("How long to shelve", {f"for {alarm_text.duration_text(s)}": s for s in _DURATIONS_S})
        self.duration.setCurrentIndex(_DURATIONS_S.index(3600))
        self.shelve = button("Shelve", self._shelve)
        self.unshelve = button("Unshelve", lambda: self._send(calls.UNSHELVE, _plain_request, "Unshelved"))
        self.remove = button("Take out of service", self._remove)
        self.restore = button(
            "Return to service", lambda: self._send(calls.RETURN_TO_SERVICE, _plain_request, "Returned to service")
        )
        self._lay_out()
        self._show_selection()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        alarms = alarm_text.most_urgent_first(snapshot.alarms)
        if self.show_all.isChecked():
            alarms = alarm_text.with_the_normal_ones(snapshot.project, alarms)
        if alarms != self._alarms or snapshot.project is not self._project:
            self._fill(snapshot.project, alarms)

    def _lay_out(self) -> None:
        form = QFormLayout(verticalSpacing=2)
        for heading, text in self.details.items():
            form.addRow(label(heading, muted=True), text)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.count, None, self.show_all, self.reset, self.acknowledge, self.acknowledge_all))
        layout.addWidget(self.table, 1)
        layout.addLayout(form)
        layout.addLayout(row(self.reason, self.duration, self.shelve, self.unshelve, self.remove, self.restore))
        layout.addWidget(self.message)

    def _fill(self, project: Project, alarms: list[AlarmView]) -> None:
        """A selection follows its alarm, and not its row."""
        selected = {alarm.name for alarm in self._selected()}
        self.table.clearSelection()
        self._project, self._alarms = project, alarms
        self.table.show_rows(_cells(project, alarm) for alarm in alarms)
        for index, alarm in enumerate(alarms):
            fill, ink, _ = ALARM_STYLES[alarm.priority]
            for column in range(len(_COLUMNS)):
                item = self.table.item(index, column)
                assert item
                item.setSelected(alarm.name in selected)
                if not alarm_text.is_annunciated(alarm):
                    item.setForeground(QColor(theme().muted))
                elif column == 0 or not alarm.is_acknowledged:
                    item.setBackground(QColor(fill))
                    item.setForeground(QColor(ink))
        self.count.setText(alarm_text.counts_text(alarms))
        self.acknowledge_all.setEnabled(any(not alarm.is_acknowledged for alarm in alarms))
        self._show_selection()

    def _selected(self) -> list[AlarmView]:
        return [self._alarms[index] for index in self.table.selected_rows()]

    def _show_selection(self) -> None:
        selected = self._selected()
        self.acknowledge.setEnabled(any(not alarm.is_acknowledged for alarm in selected))
        for widget, suits in (
            (self.reset, lambda alarm: alarm.awaits_reset),
            (self.shelve, lambda alarm: not alarm_text.is_out_of_service(alarm)),
            (self.unshelve, alarm_text.is_shelved),
            (self.remove, lambda alarm: not alarm_text.is_out_of_service(alarm)),
            (self.restore, alarm_text.is_out_of_service),
        ):
            widget.setEnabled(bool(selected) and all(map(suits, selected)))
        texts = ["Select one alarm to see its guidance.", "", "", "", ""]
        if self._project and len(selected) == 1:
            project, alarm = self._project, selected[0]
            guidance = (text or "Not given." for text in guidance_of(project, alarm.name))
            texts = [alarm_text.rule_text(project, alarm), *guidance, alarm_text.hold_text(project, alarm) or "No."]
        for widget_of_text, text in zip(self.details.values(), texts, strict=True):
            widget_of_text.setText(text)

    def _acknowledge(self, alarms: list[AlarmView]) -> None:
        names = [alarm.name for alarm in alarms if not alarm.is_acknowledged]
        self.message.clear()
        self._connection.ask(lambda client: client.acknowledge(*names), None, self._report)

    def _shelve(self) -> None:
        reason, duration_s = self.reason.text(), self.duration.currentData()
        self._send(
            calls.SHELVE,
            lambda name: calls.ShelvingRequest(alarm=name, reason=reason, duration_s=duration_s),
            "Shelved",
        )

    def _remove(self) -> None:
        reason = self.reason.text()
        self._send(
            calls.REMOVE_FROM_SERVICE, lambda name: calls.ReasonedRequest(alarm=name, reason=reason), "Out of service"
        )

    def _send(self, call: Call[Request, Nothing], request_for: Callable[[str], Request], outcome: str) -> None:
        names = [alarm.name for alarm in self._selected()]
        requests = list(map(request_for, names))

        async def send_each(client: OperatorClient) -> None:
            for request in requests:
                await client.call(call, request)

        def done(_: None) -> None:
            if isValid(self):
                self.reason.clear()
                self.message.setText(f"{outcome}: {', '.join(names)}.")

        self.message.clear()
        self._connection.ask(send_each, done, self._report)

    def _report(self, refusal: str) -> None:
        if isValid(self):
            self.message.setText(f"Refused. {' '.join(refusal.split())}")


def _plain_request(name: str) -> calls.AlarmRequest:
    return calls.AlarmRequest(alarm=name)


def _cells(project: Project, alarm: AlarmView) -> tuple[str, ...]:
    has_risen = alarm_text.is_annunciated(alarm) or alarm.is_suppressed
    return (
        f"{ALARM_STYLES[alarm.priority][2]} {alarm.priority}",
        time_text(project, alarm.raised_s, alarm_text.DAY_AND_TIME) if has_risen else "",
        alarm_text.state_text(project, alarm),
        alarm.message,
        alarm_text.measured_text(project, alarm.name, alarm.raised_value if has_risen else None),
        alarm.name,
    )
