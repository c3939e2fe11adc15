"""Layouts saved by name. The one in use is remembered too, whether it has a name or not."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QInputDialog, QWidget

from plcconfig.project import Project
from sunkeel.desktop.preferences import preferences
from sunkeel.desktop.trends.layouts import Layout, fitted, layouts_text, parse_layouts, standard_layout
from sunkeel.desktop.widgets import button, confirmed, label, row

_SAVED, _LAST = "trends/layouts", "trends/last_layouts"
_STANDARD = "Standard"
_LONGEST_NAME = 40


class LayoutBar(QWidget):
    chosen = Signal(object)  # a Layout

    def __init__(self) -> None:
        super().__init__()
        self.names = QComboBox(placeholderText="Not saved", minimumContentsLength=12)
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.save = button("Save as…", self._ask_for_name)
        self.delete = button("Delete", self._delete)
        self._known: dict[str, Layout] = {}
        self.names.textActivated.connect(lambda name: self.chosen.emit(self._known[name]))
        self.setLayout(layout := row(label("Layout"), self.names, self.save, self.delete))
        layout.setContentsMargins(0, 0, 0, 0)

    @staticmethod
    def last_used(project: Project) -> Layout:
        return fitted(project, _read(_LAST).get(project.site.name, ())) or standard_layout(project)

    def show_layout(self, project: Project, layout: Layout) -> None:
        self._project, self._layout = project, layout
        is_standard = layout == standard_layout(project)  # which may grow with the project
        _write(_LAST, _read(_LAST) | {project.site.name: () if is_standard else layout})
        self._list_names(self.names.currentText())

    def save_as(self, name: str) -> None:
        name = " ".join(name.split())[:_LONGEST_NAME]
        name = f"{name} (mine)" if name == _STANDARD else name
        if name and (name not in _read(_SAVED) or confirmed(self, f"Replace the layout “{name}”?", "Replace")):
            _write(_SAVED, _read(_SAVED) | {name: self._layout})
            self._list_names(name)

    def _list_names(self, preferred: str) -> None:
        saved = {name: fitted(self._project, layout) for name, layout in sorted(_read(_SAVED).items())}
        self._known = {_STANDARD: standard_layout(self._project)} | saved
        name = next((name for name in (preferred, *self._known) if self._known.get(name) == self._layout), None)
        self.names.clear()
        self.names.addItems(list(self._known))
        self.names.setCurrentIndex(list(self._known).index(name) if name else -1)
        self.delete.setEnabled(name in saved)

    def _ask_for_name(self) -> None:
        name, is_given = QInputDialog.getText(self, "Sunkeel", "A name for this layout")
        if is_given:
            self.save_as(name)

    def _delete(self) -> None:
        name = self.names.currentText()
        if confirmed(self, f"Delete the layout “{name}”?", "Delete"):
            _write(_SAVED, {each: layout for each, layout in _read(_SAVED).items() if each != name})
            self._list_names("")


def _read(key: str) -> dict[str, Layout]:
    return parse_layouts(preferences().value(key))


def _write(key: str, layouts: dict[str, Layout]) -> None:
    preferences().setValue(key, layouts_text(layouts))
