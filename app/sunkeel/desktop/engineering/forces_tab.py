"""The tags that are forced, and forcing another."""

from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.remote_tab import RemoteTab
from sunkeel.desktop.polling import Poll
from sunkeel.desktop.value_text import is_soc, number_text, reading_text
from sunkeel.desktop.widgets import TextTable, button, confirmed, label, row
from sunkeel.logic.forces import LONGEST_FORCE_S, forceable_tags
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.logic import FORCE, LOGIC_STATUS, RELEASE, ForceRequest, TagName

_HINT = "Control, logic and alarms use a forced value as if it were true, until it is released or its time is up."


class ForcesTab(RemoteTab):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._status = Poll(connection, LOGIC_STATUS)
        self._project: Project | None = None
        self.table = TextTable(("Tag", "Forced to", "Time left", "By", "Reason"), "Reason")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.tag, self.present, self.reason = QComboBox(), label(), QLineEdit(maxLength=500)
        self.value = QDoubleSpinBox()
        self.minutes = QSpinBox(minimum=1, maximum=int(LONGEST_FORCE_S / 60), value=10, suffix=" min")
        self.force, self.release = button("Force…", self._force), button("Release", self._release)
        form = QFormLayout(panel := QWidget())
        for name, field in (("Tag", self.tag), ("Now", self.present), ("Value", self.value), ("For", self.minutes)):
            form.addRow(name, field)
        form.addRow("Reason", self.reason)
        form.addRow(row(self.force, self.release))
        sides = QHBoxLayout()
        sides.addWidget(self.table, 1)
        sides.addWidget(panel)
        layout = QVBoxLayout(self)
        layout.addWidget(self.message)
        layout.addLayout(sides, 1)
        self.message.setText(_HINT)
        self.tag.currentTextChanged.connect(self._fit_value)
        self.table.itemSelectionChanged.connect(self._take_selection)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        project = self._project = snapshot.project
        if not self.tag.count():
            self.tag.addItems(sorted(forceable_tags(project)))
        self.present.setText(reading_text(snapshot, self.tag.currentText()))
        self.release.setEnabled(self.tag.currentText() in snapshot.forced)
        if status := self._status.latest():
            self.table.show_rows(
                (each.tag, number_text(project, each.tag, each.value), _left(each.left_s), each.user, each.reason)
                for each in status.forces
                if each.tag in project.tags
            )

    def _fit_value(self, name: str) -> None:
        assert self._project
        tag, scale = self._project.tags[name], _scale_of(name)
        low, high = (0, 1) if tag.type == "BOOL" else self._project.valid_range(name)
        self.value.setDecimals(3 if tag.logic_type in ("REAL", "LREAL") else 0)
        self.value.setRange(scale * low, scale * high)
        self.value.setSuffix(" %" if is_soc(name) else f" {tag.unit}".rstrip())

    def _take_selection(self) -> None:
        for index in self.table.selected_rows():
            self.tag.setCurrentText(self.table.rows[index][0])

    def _force(self) -> None:
        assert self._project
        name, minutes = self.tag.currentText(), self.minutes.value()
        value = self.value.value() / _scale_of(name)
        request = ForceRequest(tag=name, value=value, duration_s=60 * minutes, reason=self.reason.text())
        if confirmed(self, f"Force {name} to {number_text(self._project, name, value)} for {minutes} min?", "Force"):
            self.call(FORCE, request, lambda _: self.message.setText(f"{name} is forced. {_HINT}"))

    def _release(self) -> None:
        name = self.tag.currentText()
        self.call(RELEASE, TagName(tag=name), lambda _: self.message.setText(f"{name} is released."))


def _scale_of(tag: str) -> float:
    return 100 if is_soc(tag) else 1


def _left(left_s: float) -> str:
    return f"{left_s / 60:.0f} min" if left_s >= 90 else f"{left_s:.0f} s"
