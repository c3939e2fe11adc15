"""What the engineering tabs share: the draft, and its exchange with the controller."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from plcconfig.errors import InputError
from plcconfig.toml_file.table_edit import parsed, rows_of
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.draft import Draft
from sunkeel.protocol.messages import Nothing
from sunkeel.protocol.project_text import READ_TEXT, SAVE_TEXT, Edit, SavedText, digest_of


class Editor(QObject):
    """It belongs to the connection, so a draft outlasts the rebuilding of its page."""

    changed = Signal()

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._connection, self._endpoint = connection, connection.endpoint
        self.draft = Draft("")
        self.saved: SavedText | None = None
        self.notice = ""  # the outcome of the last action

    @classmethod
    def of(cls, connection: Connection) -> "Editor":
        """Each controller has its own, so that no draft strays to another plant."""
        own = (editor for editor in connection.findChildren(cls) if editor._endpoint == connection.endpoint)
        return next(own, None) or cls(connection)

    @property
    def saved_servers(self) -> dict[str, str]:
        """Their endpoints, by name."""
        rows = rows_of(parsed(self.draft.saved), "servers")
        return {name: str(row.get("endpoint")) for name, row in rows.items()}

    @property
    def status(self) -> str:
        if self.saved is None:
            return "The project has not been read from the controller."
        if self.saved.fault:
            state = f"The controller could not start from the saved project: {self.saved.fault}"
        elif sections := self.saved.awaiting_restart:
            state = f"RESTART NEEDED: the saved project differs from the running one in {', '.join(sections)}."
        else:
            state = "The controller runs the saved project."
        return f"{state} Your draft has changes that are not applied." if self.draft.has_edits else state

    def edit(self, change: Callable[[Draft], object], notice: str = "") -> bool:
        try:
            change(self.draft)
        except InputError as error:
            self.tell(str(error))
            return False
        self.tell(notice)
        return True

    def reload(self) -> None:
        """The draft's edits are carried over to whatever is saved now."""
        self._connection.call(READ_TEXT, Nothing(), self._take, self.tell)

    def apply(self, edit: Edit) -> None:
        def applied(saved: SavedText) -> None:
            effect = "It takes effect when the controller restarts." if saved.awaiting_restart else "It is in force."
            self._take(saved, f"Saved. {effect}")

        self.tell("Saving…")
        self._connection.call(SAVE_TEXT, edit, applied, lambda why: self.tell(f"Not applied. {why}"))

    def as_request(self) -> Edit:
        return Edit.model_construct(based_on=digest_of(self.draft.saved), text=self.draft.text)

    def _take(self, saved: SavedText, notice: str = "") -> None:
        def take(draft: Draft) -> None:
            draft.rebase(saved.text)
            self.saved = saved

        self.edit(take, notice)

    def tell(self, notice: str) -> None:
        self.notice = notice
        self.changed.emit()
