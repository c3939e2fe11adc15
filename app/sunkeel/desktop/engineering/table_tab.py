"""The tab that edits one table."""

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QTableView, QVBoxLayout, QWidget

from plcconfig.validation import section_type
from sunkeel.desktop.engineering.editor import Editor
from sunkeel.desktop.engineering.table_model import CellDelegate, TableModel
from sunkeel.desktop.theme import theme
from sunkeel.desktop.widgets import button, label, row

_NARROWEST, _WIDEST = 80, 300
_FIELD_WIDTH = 220
_NAME_WIDTH = 160


class TableTab(QWidget):
    def __init__(self, editor: Editor, table: str) -> None:
        super().__init__()
        self._editor, self._table = editor, table
        self.model, self.view = TableModel(editor, table, self), QTableView(wordWrap=False)
        self.view.setModel(self.model)
        self.view.setItemDelegate(CellDelegate(self.model))
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.view.verticalHeader().setMinimumWidth(_NAME_WIDTH)
        self.view.setStyleSheet(f"QTableView {{ gridline-color: {theme().line} }}")
        self.view.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.view.horizontalHeader().setStretchLastSection(True)
        self.filter = QLineEdit(placeholderText="Filter by name", clearButtonEnabled=True)
        self.new_name = QLineEdit(placeholderText="Name of a new row", maxLength=100)
        for field in (self.filter, self.new_name):
            field.setFixedWidth(_FIELD_WIDTH)
        self.add, self.remove = button("Add", self._add), button("Remove row", self._remove)
        self.help = label(section_type((table,)).__doc__ or "", muted=True, wrap=True)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.filter, None, self.new_name, self.add, self.remove))
        layout.addWidget(self.view, 1)
        layout.addWidget(self.help)

        self.filter.textChanged.connect(self.model.set_filter)
        self.new_name.returnPressed.connect(self._add)
        self.view.selectionModel().currentChanged.connect(self._explain)
        self.model.modelReset.connect(self._fit_columns)
        editor.changed.connect(self.model.refresh)
        self.model.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_columns()

    def go_to(self, name: str, column: str = "") -> None:
        if name not in self.model.names:
            self.filter.clear()
        if name in self.model.names:
            place = next((at for at, each in enumerate(self.model.columns) if each.name == column), 0)
            self.view.setCurrentIndex(self.model.index(self.model.names.index(name), place))
            self.view.setFocus()

    def _explain(self, index: QModelIndex) -> None:
        if index.isValid():
            column = self.model.columns[index.column()]
            self.help.setText(f"{column.name}: {column.help}")

    def _fit_columns(self) -> None:
        """Columns of free text share the spare width."""
        view, widths = self.view, []
        for place, column in enumerate(self.model.columns):
            choices = [self.fontMetrics().horizontalAdvance(f"{choice}MMM") for choice in column.choices]
            needs = (view.sizeHintForColumn(place) + 12, view.horizontalHeader().sectionSizeHint(place))
            widths.append(min(max(_NARROWEST, *needs, *choices), _WIDEST))
        growing = [place for place, column in enumerate(self.model.columns) if column.is_text and not column.choices]
        spare = max(view.width() - _NAME_WIDTH - _NARROWEST - sum(widths), 0)
        for place, width in enumerate(widths):
            view.setColumnWidth(place, width + (spare // len(growing) if place in growing else 0))

    def _add(self) -> None:
        name = self.new_name.text().strip()
        if self._editor.edit(lambda draft: draft.add_row(self._table, name)):
            self.new_name.clear()
            self.go_to(name)

    def _remove(self) -> None:
        if not (index := self.view.currentIndex()).isValid():
            self._editor.tell("Select a cell of the row first.")
            return
        name = self.model.names[index.row()]
        if self._editor.edit(lambda draft: draft.remove_row(self._table, name)):
            stays = name in self._editor.draft.rows[self._table]
            self._editor.tell(
                f"Every project has {name}, so it has returned to its standard values." if stays else f"Removed {name}."
            )
