"""Small widgets that every page uses."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)


def label(text: str = "", *, bold: bool = False, muted: bool = False, wrap: bool = False, scale: float = 1) -> QLabel:
    """Always plain text: names and messages come from users, and Qt would otherwise render any HTML in them."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    font = widget.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * scale)
    widget.setFont(font)
    if muted:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return widget


def prose(scale: float = 1) -> QPlainTextEdit:
    """For paragraphs of plain text, which scroll if they must."""
    widget = QPlainTextEdit(readOnly=True)
    widget.setFont(label(scale=scale).font())
    widget.document().setDocumentMargin(8)
    return widget


def button(text: str, action: Callable[[], object]) -> QPushButton:
    widget = QPushButton(text)
    widget.clicked.connect(lambda: action())
    return widget


def choice(name: str, items: Mapping[str, object]) -> QComboBox:
    """`items` maps each text to its data. `name` is for screen readers."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    for text, data in items.items():
        box.addItem(text, data)
    return box


def row(*items: QWidget | None) -> QHBoxLayout:
    """Widgets side by side; None is a stretch. A label that wraps takes the spare width."""
    layout = QHBoxLayout()
    for item in items:
        if item is None:
            layout.addStretch()
        else:
            layout.addWidget(item, isinstance(item, QLabel) and item.wordWrap())
    return layout


def column(*items: QWidget | QLayout, stretch: int = -1) -> QWidget:
    """Widgets and layouts one above the other. The one at index `stretch` takes the spare height."""
    layout = QVBoxLayout(widget := QWidget())
    for item in items:
        if isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    layout.setStretch(stretch % len(items), 1)
    return widget


def confirmed(parent: QWidget, question: str, action: str) -> bool:
    """Asks before something that moves the plant or cannot be undone. Enter and Escape both decline."""
    window = parent.window()  # which outlasts a page that is rebuilt while the question is open
    box = QMessageBox(QMessageBox.Icon.Question, "Sunkeel", question, QMessageBox.StandardButton.Cancel, window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    accept = box.addButton(action, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is accept


class TextTable(QTableWidget):
    """A read-only table of plain text, selected by rows. The column named `wide` takes the spare width."""

    def __init__(self, columns: Sequence[str], wide: str, wrap: bool = False) -> None:
        super().__init__(0, len(columns))
        self.setHorizontalHeaderLabels(list(columns))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setWordWrap(wrap)
        if wrap:
            self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            self.horizontalHeader().sectionResized.connect(self.resizeRowsToContents)
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.resizeColumnsToContents()
        self.horizontalHeader().setSectionResizeMode(list(columns).index(wide), QHeaderView.ResizeMode.Stretch)
        self.rows: list[tuple[str, ...]] = []

    def show_rows(self, rows: Iterable[Sequence[str]]) -> None:
        """A selection follows its row's text."""
        if (shown := list(map(tuple, rows))) == self.rows:
            return
        selected = {self.rows[index] for index in self.selected_rows()}
        self.rows = shown
        self.clearSelection()
        self.setRowCount(len(shown))
        for index, cells in enumerate(shown):
            for place, text in enumerate(cells):
                self.setItem(index, place, item := QTableWidgetItem(text))
                item.setSelected(cells in selected)
        header = self.horizontalHeader()
        for place in range(self.columnCount()):
            if header.sectionResizeMode(place) != QHeaderView.ResizeMode.Stretch:
                self.resizeColumnToContents(place)

    def selected_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())


def scrolling(content: QWidget) -> QScrollArea:
    """Scroll bars appear only when the content cannot shrink to fit."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(content)
    return area
