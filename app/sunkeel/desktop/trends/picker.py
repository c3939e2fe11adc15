"""The panel in which tags are put on charts and taken off."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from plcconfig.errors import InputError
from plcconfig.project import Project
from sunkeel.desktop.trends.layouts import Layout, panes_of, with_tag, without
from sunkeel.desktop.widgets import button, row

_NAME = Qt.ItemDataRole.UserRole


class TagPicker(QWidget):
    changed = Signal(object)  # the new Layout
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.search = QLineEdit(placeholderText="Search names, units and descriptions", clearButtonEnabled=True)
        self.tags, self.charts = QListWidget(), QTreeWidget()
        self.add = button("Add to chart", lambda: self._add(self._place))
        self.add_chart = button("New chart", lambda: self._add(None))
        self.remove = button("Remove", self._remove)
        self.clear = button("Remove all", lambda: self.changed.emit(()))
        self._project: Project | None = None
        self._layout: Layout = ()
        self.charts.setHeaderHidden(True)
        self.tags.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.tags.setTextElideMode(Qt.TextElideMode.ElideRight)
        self.search.textChanged.connect(self._list_tags)
        self.search.returnPressed.connect(self.add.click)
        self.tags.itemDoubleClicked.connect(lambda: self.add.click())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.search)
        layout.addWidget(self.tags, 1)
        layout.addLayout(row(self.add, self.add_chart))
        layout.addWidget(self.charts, 1)
        layout.addLayout(row(self.remove, self.clear))
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 38))

    def show_layout(self, project: Project, layout: Layout) -> None:
        is_first, place = self._project is None, self._place or 0
        self._project, self._layout = project, layout
        if is_first:
            self._list_tags()
        self.charts.clear()
        for number, (tags, pane) in enumerate(zip(layout, panes_of(project, layout), strict=True), 1):
            chart = QTreeWidgetItem(self.charts, [f"Chart {number}  {pane.chart.title}"])
            chart.addChildren([QTreeWidgetItem([tag]) for tag in tags])
        self.charts.expandAll()
        self._select(min(place, len(layout) - 1))
        self.remove.setEnabled(bool(layout))

    @property
    def _place(self) -> int | None:
        item = self.charts.currentItem()
        return self.charts.indexOfTopLevelItem(item.parent() or item) if item else None

    def _select(self, place: int) -> None:
        if chart := self.charts.topLevelItem(place):
            self.charts.setCurrentItem(chart)

    def _list_tags(self) -> None:
        self.tags.clear()
        words = self.search.text().lower().split()
        for name, tag in sorted(self._project.tags.items() if self._project else ()):
            text = f"{name}  –  {', '.join(part for part in (tag.description, tag.unit) if part)}".rstrip(" –")
            if (tag.wired or tag.direction == "output") and all(word in text.lower() for word in words):
                QListWidgetItem(text, self.tags).setData(_NAME, name)
        self.tags.setCurrentRow(0)
        for action in (self.add, self.add_chart):
            action.setEnabled(self.tags.count() > 0)

    def _add(self, place: int | None) -> None:
        if self._project and (item := self.tags.currentItem()):
            try:
                layout, place = with_tag(self._project, self._layout, item.data(_NAME), place)
            except InputError as error:
                self.refused.emit(str(error))
            else:
                self.changed.emit(layout)
                self._select(place)

    def _remove(self) -> None:
        if (item := self.charts.currentItem()) and (place := self._place) is not None:
            self.changed.emit(without(self._layout, place, item.text(0) if item.parent() else None))
