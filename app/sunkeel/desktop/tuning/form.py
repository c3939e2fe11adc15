"""The form of live parameters. Its rows come from their declarations."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QLineEdit, QWidget

from plcconfig.parameters import Parameter, Value
from plcconfig.project import Project
from plcconfig.sections.grid_support import NO_LIMIT_KW
from sunkeel.desktop.widgets import label

_SWITCH = {"off": False, "on": True}
_EDITOR_CHARACTERS = 15


class TuningForm(QWidget):
    submitted = Signal()

    def __init__(self, project: Project, strategies: list[str]) -> None:
        super().__init__()
        self.editors: dict[str, QLineEdit | QComboBox] = {}
        self.in_use: dict[str, QLabel] = {}
        self._rows: dict[str, list[QWidget]] = {}
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(14)
        for place, heading in enumerate(("Parameter", "In use", "New value", "Meaning")):
            grid.addWidget(label(heading, muted=True), 0, place)
        for key, parameter in project.parameters.items():
            if parameter.spec.tuned_by:
                self.editors[key], self.in_use[key] = self._editor(parameter, strategies), label(bold=True)
                meaning = label(_meaning(parameter), wrap=True)
                self._rows[key], at = (
                    [label(key.rpartition(".")[2]), self.in_use[key], self.editors[key], meaning],
                    grid.rowCount(),
                )
                for place, cell in enumerate(self._rows[key]):
                    grid.addWidget(cell, at, place)
        grid.setColumnStretch(3, 1)
        grid.setRowStretch(grid.rowCount(), 1)

    @property
    def sections(self) -> list[str]:
        """Those of the storage units come last."""
        return sorted(dict.fromkeys(key.rpartition(".")[0] for key in self.editors), key=lambda name: "." in name)

    def show_section(self, section: str) -> None:
        for key, cells in self._rows.items():
            for cell in cells:
                cell.setVisible(key.rpartition(".")[0] == section)

    def show_project(self, project: Project) -> None:
        for key, shown in self.in_use.items():
            parameter = project.parameters[key]
            shown.setText(setting_text(parameter.value, parameter.spec.unit) + " (auto)" * parameter.is_automatic)

    def staged(self) -> dict[str, Value | None]:
        texts = {
            key: editor.currentText() if isinstance(editor, QComboBox) else editor.text().strip()
            for key, editor in self.editors.items()
        }
        return {key: _typed_value(text) for key, text in texts.items() if text}

    def stage(self, key: str, value: Value) -> None:
        editor = self.editors[key]
        if isinstance(editor, QComboBox):
            editor.setCurrentText(setting_text(value))
        else:
            editor.setText("auto" if value == NO_LIMIT_KW else f"{value:.12g}")

    def discard(self) -> None:
        for editor in self.editors.values():
            if isinstance(editor, QComboBox):
                editor.setCurrentIndex(0)
            else:
                editor.clear()

    def _editor(self, parameter: Parameter, strategies: list[str]) -> QLineEdit | QComboBox:
        editor: QLineEdit | QComboBox
        if isinstance(parameter.value, str | bool):
            editor = QComboBox()
            editor.addItems(["", *(_SWITCH if isinstance(parameter.value, bool) else parameter.choices or strategies)])
        else:
            editor = QLineEdit(placeholderText="number or auto" if parameter.spec.automatic else "")
            editor.returnPressed.connect(self.submitted)
        editor.setFixedWidth(_EDITOR_CHARACTERS * self.fontMetrics().horizontalAdvance("0"))
        editor.setAccessibleName(parameter.key)
        return editor


def setting_text(value: Value | None, unit: str = "") -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value is None or isinstance(value, str):
        return value or "auto"
    return "none" if value == NO_LIMIT_KW else f"{value:.6g} {unit}".strip()


def _meaning(parameter: Parameter) -> str:
    spec, default = parameter.spec, parameter.default
    notes = [spec.range_text, "" if default is None else f"default {setting_text(default, spec.unit)}"]
    return f"{spec.help} ({'; '.join(filter(None, notes))})".removesuffix(" ()")


def _typed_value(text: str) -> Value | None:
    """Anything else goes as text, and the controller says what is wrong with it."""
    try:
        number = float(text)
    except ValueError:
        return None if text.lower() == "auto" else _SWITCH.get(text, text)
    return number if abs(number) < float("inf") else text
