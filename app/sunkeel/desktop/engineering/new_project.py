"""Starts a project from a preset, on this computer."""

import os
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QFileDialog, QFormLayout, QLineEdit, QWidget

from plcconfig.errors import SunkeelError
from plcconfig.toml_file.new_file import write_new_file
from plcconfig.toml_file.project_file import FILE_NAME, preset_names
from sunkeel.desktop.spawning import start_sunkeel
from sunkeel.desktop.widgets import button, confirmed, label, row
from sunkeel.projects import load_project


def new_project(parent: QWidget) -> None:
    dialog = NewProjectDialog(parent)
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()  # not modal: the emergency stop must stay in reach


class NewProjectDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New project from a preset")
        self.setMinimumWidth(600)
        self.preset, self.folder = QComboBox(), QLineEdit(placeholderText="A new or empty folder")
        for name in preset_names():
            self.preset.addItem(f"{name}: {load_project(name).site.name}", name)
        self.message = label(f"This writes a commented {FILE_NAME} on this computer.", wrap=True)
        self.write = button("Create", self._write)
        self.write.setDefault(True)
        form = QFormLayout(self)
        form.addRow("Preset", self.preset)
        form.addRow("Folder", row(self.folder, button("Choose…", self._choose)))
        form.addRow(self.message)
        form.addRow(row(None, button("Cancel", self.reject), self.write))

    def _choose(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "The new project's folder", self.folder.text()):
            self.folder.setText(chosen)

    def _write(self) -> None:
        folder = Path(os.path.expanduser(self.folder.text().strip()))  # noqa: PTH111 (Path's raises on ~unknown)
        if not folder.is_absolute():
            self.message.setText("Choose a folder, or type its full path.")
            return
        try:
            path = write_new_file(folder, load_project(self.preset.currentData()))
        except SunkeelError as error:
            self.message.setText(str(error))
            return
        if confirmed(self, f"Wrote {path}.\nOpen it in a new window?", "Open") and not start_sunkeel("desktop", folder):
            self.message.setText(f"Wrote {path}, but no window could be started. Run: sunkeel desktop {folder}")
        else:
            self.accept()
