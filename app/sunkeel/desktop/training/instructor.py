"""The instructor's page: pace, snapshots, weather and faults, and the truth beside what the operator sees."""

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QHBoxLayout, QWidget

from opcua_server.simulation.faults import FAULT_KINDS, PlantFault, targets_of
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.polling import Poll
from sunkeel.desktop.training.strip import POLL_S
from sunkeel.desktop.value_text import number_text, reading_text
from sunkeel.desktop.widgets import TextTable, button, choice, confirmed, label, row, scrolling
from sunkeel.protocol.client import Snapshot
from sunkeel.training.calls import INSTRUCT, VIEW, Instruction, TrainingView
from sunkeel.training.debrief import clock_text

_WARNING = "This page gives away what the trainee should find out. A change here marks the attempt as assisted."


class InstructorPage(Page):
    title = "Instructor"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._poll = Poll(connection, VIEW, POLL_S)
        self._project: Project | None = None
        self._faults: list[PlantFault] = []
        self.step = button("Step one scan", lambda: self._ask(Instruction(action="step")))
        self.restart = button("Restart…", self._restart)
        self.save, self.snapshots = (
            button("Save", lambda: self._ask(Instruction(action="save"))),
            choice("Snapshot", {}),
        )
        self.restore = button(
            "Restore", lambda: self._ask(Instruction(action="restore", snapshot=self.snapshots.currentIndex()))
        )
        self.weather = choice("Weather", {})
        self.weather.textActivated.connect(lambda name: self._ask(Instruction(action="weather", weather=name)))
        self.kind, self.target = choice("Fault", dict.fromkeys(FAULT_KINDS)), choice("Target", {})
        self.kind.currentTextChanged.connect(self._offer_fault)
        self.value, self._over = QDoubleSpinBox(decimals=3), QDoubleSpinBox(decimals=0, maximum=3600, prefix="over ")
        self._over.setSuffix(" s")
        self.inject, self.clear = button("Inject", self._inject), button("Clear", self._clear)
        self._help, self.active = label(muted=True, wrap=True), TextTable(("Active faults",), wide="Active faults")
        self.truth = TextTable(("Signal", "True", "The operator sees"), wide="Signal")

        form = QFormLayout(controls := QWidget())
        form.addRow(label(_WARNING, muted=True, wrap=True))
        form.addRow("Pace", row(self.step, self.restart, None))
        form.addRow("Snapshot", row(self.save, self.snapshots, self.restore, None))
        form.addRow("Weather", row(self.weather, None))
        form.addRow("Fault", row(self.kind, self.target, None))
        form.addRow("", row(self.value, self._over, self.inject, None))
        form.addRow("", self._help)
        form.addRow(self.clear, self.active)
        layout = QHBoxLayout(self)
        layout.addWidget(scrolling(controls), 1)
        layout.addWidget(self.truth, 1)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        is_first, self._project = self._project is None, snapshot.project
        if is_first:
            self._offer_fault()
        if view := self._poll.latest():
            self._show_choices(view)
            self._faults = view.faults
            self.active.show_rows((str(fault),) for fault in view.faults)
            self.truth.show_rows(_truth_row(snapshot, tag, value) for tag, value in view.truth.items())
        self.clear.setEnabled(bool(self.active.selected_rows()))

    def _show_choices(self, view: TrainingView) -> None:
        if _fill(self.snapshots, [f"{n}: at {clock_text(at_s)}" for n, at_s in enumerate(view.snapshots_s, start=1)]):
            self.snapshots.setCurrentIndex(len(view.snapshots_s) - 1)
        self.restore.setEnabled(bool(view.snapshots_s))
        _fill(self.weather, view.weathers)
        if not self.weather.view().isVisible():
            self.weather.setCurrentText(view.weather)

    def _offer_fault(self) -> None:
        kind = FAULT_KINDS[self.kind.currentText()]
        self._help.setText(kind.help)
        _fill(self.target, targets_of(kind, self._project) if self._project else [])
        self.target.setVisible(bool(kind.target))
        for box in (self.value, self._over):
            box.setVisible(kind.value is not None)
        if spec := kind.value:
            self.value.setRange(spec.low or 0, spec.high or 0)
            self.value.setSingleStep(0.01 if (spec.high or 0) < 100 else 10)
            self.value.setSuffix(f" {spec.unit}".rstrip())
            self.value.setValue(kind.example)

    def _inject(self) -> None:
        name = self.kind.currentText()
        amount = (self.value.value(), self._over.value()) if FAULT_KINDS[name].value else (None, 0.0)
        self._ask(Instruction(action="inject", fault=PlantFault(name, self.target.currentText(), *amount)))

    def _clear(self) -> None:
        for index in self.active.selected_rows():
            self._ask(Instruction(action="clear", fault=self._faults[index]))

    def _restart(self) -> None:
        if confirmed(self, "Start the scenario again? This attempt will not be kept.", "Restart"):
            self._ask(Instruction(action="restart"))

    def _ask(self, instruction: Instruction) -> None:
        self.connection.call(INSTRUCT, instruction)


def _fill(box: QComboBox, texts: list[str]) -> bool:
    """Returns whether they are new."""
    if is_new := [box.itemText(index) for index in range(box.count())] != texts:
        box.clear()
        box.addItems(texts)
    return is_new


def _truth_row(snapshot: Snapshot, tag: str, value: float) -> tuple[str, str, str]:
    if tag not in snapshot.samples:
        return tag, f"{value:.1f}", "not measured"
    return tag, number_text(snapshot.project, tag, value), reading_text(snapshot, tag)
