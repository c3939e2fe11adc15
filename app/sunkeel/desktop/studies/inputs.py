"""The boxes in which a user chooses a study's project and its input files."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFileDialog

from plcconfig.errors import SunkeelError
from plcconfig.project import Project
from plcconfig.toml_file.project_file import preset_names
from sunkeel.desktop.importing.dialog import ImportDialog, Kind, choose_series_file
from sunkeel.desktop.studies.study import Study
from sunkeel.desktop.studies.tasks import Source, project_of
from sunkeel.projects import load_project
from sunkeel.series_file import SeriesFile

_THIS_PLANT = "The plant in this window"
_preset = cache(load_project)


class FileBox(QComboBox):
    """Its last entry asks for a file. The choice is the study's, under the box's name."""

    def __init__(self, study: Study, name: str, ask: str) -> None:
        super().__init__(minimumContentsLength=12)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.view().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._study, self._name, self._ask_text = study, name, ask
        self._entries: list[object] = []
        self.activated.connect(self._take)

    def _offer(self, entries: list[tuple[str, object]]) -> None:
        self._entries = [entry for _, entry in entries]
        self.clear()
        self.addItems([*(text for text, _ in entries), self._ask_text])
        self._show_choice()

    def _show_choice(self) -> None:
        chosen = self._study.choices.get(self._name)
        self.setCurrentIndex(self._entries.index(chosen) if chosen in self._entries else 0)

    def _take(self, index: int) -> None:
        if index < len(self._entries):
            self._study.choices[self._name] = self._entries[index]
        else:
            self._show_choice()
            self._ask()

    def _ask(self) -> None:
        raise NotImplementedError


class ProjectBox(FileBox):
    """Offers the presets that fit, the window's plant if it fits, and a file."""

    def __init__(self, study: Study, preset: str, fits: Callable[[Project], bool]) -> None:
        super().__init__(study, "Project", "A plant.toml…")
        self._fits = fits
        self._presets = [preset, *(name for name in preset_names() if name != preset and fits(_preset(name)))]
        self._plant: Project | None = None
        self._fill()

    @property
    def source(self) -> Source:
        """A file is read at each run, so that edits count."""
        entry = self._entries[self.currentIndex()]
        return self._plant if entry == _THIS_PLANT and self._plant else str(entry)

    def offer_plant(self, project: Project) -> None:
        was_offered, self._plant = self._plant is not None, project if self._fits(project) else None
        if was_offered != (self._plant is not None):
            self._fill()

    def use_file(self, path: Path) -> None:
        self._study.choices[self._name] = self._study.choices["project file"] = path
        self._fill()

    def _fill(self) -> None:
        entries: list[tuple[str, object]] = [(name, name) for name in self._presets]
        if self._plant:
            entries.append((_THIS_PLANT, _THIS_PLANT))
        if path := self._study.choices.get("project file"):
            entries.append((str(Path(path.parent.name, path.name)), path))
        self._offer(entries)

    def _ask(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Choose a project", "", "Projects (*.toml)")[0]:
            self.use_file(Path(name))


class PathBox(FileBox):
    """For a file that is not a series. `otherwise` says what the study uses without one."""

    def __init__(self, study: Study, name: str, otherwise: str, kinds: str) -> None:
        super().__init__(study, name, "A file…")
        self._otherwise, self._kinds = otherwise, kinds
        self.use_file(self.file)

    @property
    def file(self) -> Path | None:
        path: Path | None = self._study.choices.get(self._name)
        return path

    def use_file(self, path: Path | None) -> None:
        self._study.choices[self._name] = path
        self._offer([(self._otherwise, None), *([(path.name, path)] if path else [])])

    def _ask(self) -> None:
        if name := QFileDialog.getOpenFileName(self, self._name, "", self._kinds)[0]:
            self.use_file(Path(name))


class SeriesBox(FileBox):
    """`otherwise` says what the study uses without a file."""

    def __init__(self, study: Study, name: str, otherwise: str, purpose: Kind, projects: ProjectBox) -> None:
        super().__init__(study, name, "A file…")
        self._otherwise, self._purpose, self._projects = otherwise, purpose, projects
        self._fill()

    @property
    def file(self) -> SeriesFile | None:
        file: SeriesFile | None = self._study.choices.get(self._name)
        return file

    def use_file(self, path: Path) -> ImportDialog | None:
        """The file counts once the user has agreed with how it is read."""
        try:
            project = project_of(self._projects.source)
        except SunkeelError as error:
            self._study.refuse(error.problems)
            return None

        def use(file: SeriesFile, _series: object) -> None:
            self._study.choices[self._name] = file
            self._fill()

        dialog = ImportDialog(self, self._name, path, project, self._purpose, use)
        dialog.show()  # not modal: the emergency stop must stay in reach
        return dialog

    def _fill(self) -> None:
        self._offer([(self._otherwise, None), *([(self.file.path.name, self.file)] if self.file else [])])

    def _ask(self) -> None:
        if path := choose_series_file(self, self._name):
            self.use_file(path)
