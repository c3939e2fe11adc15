"""The last look at a draft before it is applied."""

from PySide6.QtGui import QColor, QFontDatabase, QSyntaxHighlighter, QTextCharFormat
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout, QWidget

from sunkeel.desktop.engineering.editor import Editor
from sunkeel.desktop.theme import theme
from sunkeel.desktop.widgets import TextTable, button, label, row

_NOTE = (
    "Apply saves these changes in the project's file and in the audit trail. "
    "Alarms, interlocks and expressions take effect AT ONCE, unless a change of wiring waits for a restart."
)


class ReviewDialog(QDialog):
    """It applies the text that it shows, whatever happens to the draft meanwhile."""

    def __init__(self, editor: Editor, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Review changes")
        self.resize(parent.size() * 0.85)
        draft, request = editor.draft, editor.as_request()
        summary = TextTable(("Change", "Saved", "Draft"), "Draft")
        summary.show_rows(draft.summary())
        self.diff = QPlainTextEdit(readOnly=True)
        self.diff.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.diff.setPlainText("\n".join(draft.diff()))
        _DiffColours(self.diff.document())
        self.apply, back = button("Apply", self.accept), button("Back", self.reject)
        self.apply.setEnabled(not draft.faults)
        back.setDefault(True)
        note = "This cannot be applied until the listed problems are corrected." if draft.faults else _NOTE
        if bool(draft.rows["servers"]) != bool(editor.saved_servers):
            note += (
                " The plant will no longer be simulated, so the controller will need a certificate and an account."
                if draft.rows["servers"]
                else " With no server left, the controller will run a SIMULATED plant."
            )
        layout = QVBoxLayout(self)
        layout.addWidget(summary, 1)
        layout.addWidget(self.diff, 2)
        layout.addLayout(row(label(note, wrap=True), back, self.apply))
        self.accepted.connect(lambda: editor.apply(request))
        self.finished.connect(self.deleteLater)


class _DiffColours(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        style = QTextCharFormat()
        if text.startswith("+"):
            style.setBackground(QColor(theme().band))
        elif not text.startswith("-"):
            style.setForeground(QColor(theme().muted))
        self.setFormat(0, self.currentBlock().length(), style)
