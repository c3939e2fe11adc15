"""The way into training: the scenarios, and the attempts made so far."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QDialog, QFileDialog, QTabWidget, QVBoxLayout, QWidget

from plcconfig.errors import SunkeelError
from sunkeel.desktop.spawning import start_sunkeel
from sunkeel.desktop.training.debrief_view import DebriefView
from sunkeel.desktop.widgets import TextTable, button, column, label, row
from sunkeel.training.attempts import past_attempts
from sunkeel.training.catalogue import shipped

_HINT = "A scenario opens in a window of its own, on a simulated plant. It touches no real device and no real history."


class Chooser(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Training")
        self._entries, self._attempts = shipped(), past_attempts()
        self.scenarios = TextTable(("Scenario", "Level", "Length", "Your best"), wide="Scenario")
        self.scenarios.show_rows(
            (each.title, each.difficulty, f"{each.duration_s / 60:.0f} min", self._best(each.name))
            for each in self._entries
        )
        self.attempts = TextTable(("Played", "Scenario", "Result"), wide="Scenario")
        self.attempts.show_rows((each.played_text, each.title, each.verdict) for each in self._attempts)
        self.play, self.review = button("Play", self._play), button("Show the debrief", self._review)
        self.review.setEnabled(bool(self._attempts))
        for table, action in ((self.scenarios, self._play), (self.attempts, self._review)):
            table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
            table.selectRow(0)
            table.activated.connect(lambda _, action=action: action())
        self.message, tabs = label(_HINT, wrap=True), QTabWidget()
        own = button("Play a file…", self._choose_file)
        tabs.addTab(column(self.scenarios, row(self.message, own, self.play), stretch=0), "Scenarios")
        tabs.addTab(column(self.attempts, row(None, self.review), stretch=0), "Past attempts")
        QVBoxLayout(self).addWidget(tabs)
        for widget in (own, self.play, self.review):
            widget.setAutoDefault(False)  # Enter belongs to the selected row
        self.scenarios.setFocus()
        self.resize(48 * self.fontMetrics().height(), 40 * self.fontMetrics().height())

    def play_file(self, path: Path) -> None:
        """It is checked here, so that its faults show while another can still be chosen."""
        from sunkeel.training.exercise import Exercise

        try:
            Exercise.open(path)
        except SunkeelError as error:
            self.message.setText("\n".join(map(str, error.problems[:8])))
        else:
            self._start(path.resolve())

    def _best(self, name: str) -> str:
        own = [each for each in self._attempts if each.scenario == name and not each.is_assisted]
        return max(own, key=lambda each: each.run.score).verdict if own else ""

    def _play(self) -> None:
        for index in self.scenarios.selected_rows():
            self._start(self._entries[index].name)

    def _choose_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Play a scenario", "", "Scenario (*.toml)")[0]:
            self.play_file(Path(name))

    def _start(self, source: str | Path) -> None:
        if start_sunkeel("train", source):
            self.accept()
        else:
            self.message.setText(f"No window could be started. Run: sunkeel train {source}")

    def _review(self) -> None:
        for index in self.attempts.selected_rows():
            dialog = QDialog(self)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.setWindowTitle(f"Debrief of {self._attempts[index].played_text}")
            QVBoxLayout(dialog).addWidget(view := DebriefView())
            view.show_debrief(self._attempts[index])
            dialog.resize(self.screen().availableSize() * 0.8)
            dialog.show()
