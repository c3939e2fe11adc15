"""The tuning form. Its rows come from the parameters' declarations."""

from typing import Any

from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QScrollArea, QVBoxLayout, QWidget

from plcconfig.grid_support import NO_LIMIT_KW
from plcconfig.parameters import Parameter
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.widgets import button, label, row
from sunkeel.runtime.operator_client import Snapshot

_EDITOR_WIDTH = 120
_SWITCH = {"off": False, "on": True}


class TuningPage(Page):
    """What is typed is staged, and all of it is applied together or not at all."""

    title = "Tuning"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._project: Project | None = None
        self.editors: dict[str, QLineEdit | QComboBox] = {}
        self.in_use: dict[str, Any] = {}
        self.message = label("Type new values, then apply them. They act from the next scan, and are saved.", wrap=True)
        self.apply, self.discard = button("Apply", self._apply), button("Discard", self._discard)
        self._form = QGridLayout(form := QWidget())
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(form)
        top = row(self.message, self.discard, self.apply)
        top.setStretch(0, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(scroll)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if not self.editors:
            self._lay_out(snapshot)
        if snapshot.project is not self._project:
            self._project = snapshot.project
            for key, shown in self.in_use.items():
                shown.setText(_value_text(snapshot.project.parameters[key]))

    def _lay_out(self, snapshot: Snapshot) -> None:
        project, form, section = snapshot.project, self._form, ""
        for column, heading in enumerate(("Parameter", "In use", "New value", "Range", "Meaning")):
            form.addWidget(label(heading, muted=True), 0, column)
        for key, parameter in sorted(project.parameters.items(), key=lambda item: item[0].startswith("storage.")):
            if not parameter.spec.tuned_by:
                continue
            if (prefix := key.rpartition(".")[0]) != section:
                section = prefix
                form.addWidget(label(section, bold=True), form.rowCount(), 0)
            self.editors[key], self.in_use[key] = self._editor(parameter, snapshot.strategies), label()
            name, spec, at = label(key.removeprefix(f"{section}.")), parameter.spec, form.rowCount()
            name.setIndent(12)
            cells = (
                name,
                self.in_use[key],
                self.editors[key],
                label(spec.range_text, muted=True),
                label(spec.help, wrap=True),
            )
            for column, cell in enumerate(cells):
                form.addWidget(cell, at, column)
        form.setColumnStretch(4, 1)
        form.setHorizontalSpacing(18)
        form.setRowStretch(form.rowCount(), 1)

    def _editor(self, parameter: Parameter, strategies: list[str]) -> QLineEdit | QComboBox:
        editor: QLineEdit | QComboBox
        if isinstance(parameter.value, str | bool):
            editor = QComboBox()
            editor.addItems(["", *(_SWITCH if isinstance(parameter.value, bool) else parameter.choices or strategies)])
        else:
            editor = QLineEdit(placeholderText="number or auto" if parameter.spec.automatic else "")
            editor.returnPressed.connect(self._apply)
        editor.setFixedWidth(_EDITOR_WIDTH)
        editor.setAccessibleName(parameter.key)
        return editor

    def _apply(self) -> None:
        texts = {
            key: editor.currentText() if isinstance(editor, QComboBox) else editor.text().strip()
            for key, editor in self.editors.items()
        }
        if not (changes := {key: _typed_value(text) for key, text in texts.items() if text}):
            self.message.setText("There is nothing to apply: type a new value first.")
            return

        def applied(_: None) -> None:
            self._discard()
            self.message.setText(f"Applied and saved: {', '.join(changes)}.")

        self.connection.ask(
            lambda client: client.tune(changes),
            applied,
            lambda why: self.message.setText(f"Nothing was applied.\n{why}"),
        )

    def _discard(self) -> None:
        for editor in self.editors.values():
            if isinstance(editor, QComboBox):
                editor.setCurrentIndex(0)
            else:
                editor.clear()


def _value_text(parameter: Parameter) -> str:
    if isinstance(parameter.value, bool):
        return "on" if parameter.value else "off"
    if parameter.is_automatic and parameter.value == NO_LIMIT_KW:
        return "none (auto)"
    value = parameter.value if isinstance(parameter.value, str) else f"{parameter.value:.6g}"
    return f"{value} {parameter.spec.unit}".strip() + (" (auto)" if parameter.is_automatic else "")


def _typed_value(text: str) -> float | str | None:
    """Anything else goes as text, and the controller says what is wrong with it."""
    try:
        number = float(text)
    except ValueError:
        return None if text.lower() == "auto" else _SWITCH.get(text, text)
    return number if abs(number) < float("inf") else text
