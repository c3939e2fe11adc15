"""One of the draft's tables, for a QTableView."""

from html import escape
from typing import Any

from PySide6.QtCore import QAbstractItemModel, QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QComboBox, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from sunkeel.desktop.engineering.draft import cell_text, columns_of
from sunkeel.desktop.engineering.editor import Editor
from sunkeel.desktop.theme import theme

FAULT_MARK = "✗"

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class TableModel(QAbstractTableModel):
    """A faulty cell has a mark and a colour; a changed one is bold on a tint."""

    def __init__(self, editor: Editor, table: str, parent: QObject) -> None:
        super().__init__(parent)
        self._editor, self._table = editor, table
        self.columns = columns_of(table)
        self.names: list[str] = []
        self._filter = ""
        self._faults: dict[tuple[str, ...], str] = {}

    def set_filter(self, text: str) -> None:
        self._filter = text.strip().lower()
        self.refresh()

    def refresh(self) -> None:
        draft, self._faults = self._editor.draft, {}
        for path, cause, remedy in draft.faults:
            if path[0] == self._table:
                self._faults[path[1:3]] = f"{cause}. {remedy}"
                self._faults.setdefault(path[1:2], f"{cause}. {remedy}")
        names = [name for name in draft.rows[self._table] if self._filter in name.lower()]
        if names != self.names:
            self.beginResetModel()
            self.names = names
            self.endResetModel()
        elif names:
            self.dataChanged.emit(self.index(0, 0), self.index(len(names) - 1, len(self.columns) - 1))
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, len(names) - 1)

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal:
            column = self.columns[section]
            return (
                _tip(column.help) if role == _Role.ToolTipRole else column.name if role == _Role.DisplayRole else None
            )
        if section >= len(self.names):
            return None
        name = self.names[section]
        return self._look(name, self._faults.get((name,)), (self._table, name) in self._editor.draft.changed, role)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        draft, name, column = self._editor.draft, self.names[index.row()], self.columns[index.column()].name
        text = cell_text(draft.rows[self._table].get(name, {}).get(column))
        is_changed = (self._table, name) in draft.changed or (self._table, name, column) in draft.changed
        return self._look(text, self._faults.get((name, column)), is_changed, role)

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        name, column = self.names[index.row()], self.columns[index.column()]
        return self._editor.edit(
            lambda draft: draft.set_cells(self._table, name, {column.name: column.value_of(value)})
        )

    def _look(self, text: str, fault: str | None, is_changed: bool, role: int) -> Any:
        if role == _Role.DisplayRole:
            return f"{FAULT_MARK} {text}" if fault else text
        if role == _Role.EditRole:
            return text
        if role == _Role.ToolTipRole and (fault or text):
            return _tip(fault or text)
        if role == _Role.ForegroundRole and fault:
            return QColor(theme().doubt)
        if role == _Role.BackgroundRole and is_changed and not fault:
            return QColor(theme().band)
        if role == _Role.FontRole and (fault or is_changed):
            font = QFont()
            font.setBold(True)
            return font
        return None


class CellDelegate(QStyledItemDelegate):
    """Offers a column's choices, if it has any."""

    def __init__(self, model: TableModel) -> None:
        super().__init__(model)
        self._columns = model.columns

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: _Index) -> QWidget:
        if not (choices := self._columns[index.column()].choices):
            return QLineEdit(parent)
        box = QComboBox(parent)
        box.addItems(list(choices))
        box.activated.connect(lambda: self.commitData.emit(box))
        return box

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: _Index) -> None:
        assert isinstance(editor, QComboBox | QLineEdit)
        model.setData(index, editor.currentText() if isinstance(editor, QComboBox) else editor.text())


def _tip(text: str) -> str:
    """Qt would render any HTML in a tooltip."""
    return f"<qt>{escape(text)}</qt>"
