"""The alarm list."""

from typing import get_args

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout

from plcconfig.alarms import Priority
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.theme import ALARM_STYLES
from sunkeel.desktop.widgets import button, label, row
from sunkeel.desktop.wording import number_text, time_text
from sunkeel.runtime.alarm_views import AlarmView
from sunkeel.runtime.operator_client import Snapshot

_COLUMNS = ("Priority", "Raised", "State", "Alarm", "Value then", "Name")


def most_urgent_first(alarms: list[AlarmView]) -> list[AlarmView]:
    rank = get_args(Priority).index
    return sorted(alarms, key=lambda alarm: (alarm.is_acknowledged, -rank(alarm.priority), -alarm.raised_s))


class AlarmsPage(Page):
    title = "Alarms"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._alarms: list[AlarmView] = []
        self.count = label("No alarms.")
        self.acknowledge = button("Acknowledge selected", lambda: self._acknowledge(self._selected()))
        self.acknowledge_all = button("Acknowledge all", lambda: self._acknowledge([a.name for a in self._alarms]))
        self.table = table = QTableWidget(0, len(_COLUMNS))
        table.setHorizontalHeaderLabels(_COLUMNS)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.verticalHeader().hide()
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setSectionResizeMode(_COLUMNS.index("Alarm"), QHeaderView.ResizeMode.Stretch)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.count, None, self.acknowledge, self.acknowledge_all))
        layout.addWidget(table)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if (alarms := most_urgent_first(snapshot.alarms)) != self._alarms:
            self._fill(snapshot, alarms)
        self.acknowledge.setEnabled(bool(self._selected()))
        self.acknowledge_all.setEnabled(any(not alarm.is_acknowledged for alarm in alarms))

    def _fill(self, snapshot: Snapshot, alarms: list[AlarmView]) -> None:
        project, selected, self._alarms = snapshot.project, self._selected(), alarms
        self.table.clearSelection()
        self.table.setRowCount(len(alarms))
        for index, alarm in enumerate(alarms):
            fill, ink, mark = ALARM_STYLES[alarm.priority]
            state = (
                f"{'Active' if alarm.is_active else 'Returned'}, {'' if alarm.is_acknowledged else 'un'}acknowledged"
            )
            value = number_text(project, project.alarms[alarm.name].tag, alarm.raised_value)
            raised = time_text(project, alarm.raised_s, "%d %b %H:%M:%S")
            for column, text in enumerate(
                (f"{mark} {alarm.priority}", raised, state, alarm.message, value, alarm.name)
            ):
                self.table.setItem(index, column, item := QTableWidgetItem(text))
                item.setSelected(alarm.name in selected)  # a selection follows its alarm, not its row
                if column == 0 or not alarm.is_acknowledged:
                    item.setBackground(QColor(fill))
                    item.setForeground(QColor(ink))
        active, unacknowledged = sum(a.is_active for a in alarms), sum(not a.is_acknowledged for a in alarms)
        self.count.setText(f"{active} active, {unacknowledged} unacknowledged." if alarms else "No alarms.")

    def _selected(self) -> list[str]:
        return [self._alarms[index.row()].name for index in self.table.selectionModel().selectedRows()]

    def _acknowledge(self, names: list[str]) -> None:
        self.connection.ask(lambda client: client.acknowledge(*names))
