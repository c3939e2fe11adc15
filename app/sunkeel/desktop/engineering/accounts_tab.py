"""The accounts that may log in to the controller."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QFormLayout, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from opcua_server.security.accounts import ROLES
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.remote_tab import RemoteTab
from sunkeel.desktop.widgets import TextTable, button, confirmed, row
from sunkeel.protocol.administration import (
    ACCOUNTS,
    ADD_ACCOUNT,
    REMOVE_ACCOUNT,
    SET_PASSWORD,
    SET_ROLE,
    AboutAccount,
    AccountList,
    AccountView,
    NewAccount,
    NewPassword,
    NewRole,
)
from sunkeel.protocol.calls import Call, Request
from sunkeel.protocol.messages import Nothing

_HINT = "Select an account to change it, or type a new name to add one. Changes act at once."


class AccountsTab(RemoteTab):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.table = TextTable(("Name", "Role", "Logs in with"), "Logs in with")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.name, self.role = QLineEdit(maxLength=64), QComboBox()
        self.role.addItems(list(ROLES))
        self.role.setCurrentText("viewer")
        self.password, self.repeated = (QLineEdit(echoMode=QLineEdit.EchoMode.Password) for _ in range(2))
        self.add, self.remove = button("Add", self._add), button("Remove…", self._remove)
        self.set_role = button("Set role…", self._set_role)
        self.set_password = button("Set password…", self._set_password)
        form = QFormLayout(panel := QWidget())
        form.addRow("Name", self.name)
        form.addRow("Role", self.role)
        form.addRow("Password", self.password)
        form.addRow("Once more", self.repeated)
        form.addRow(row(self.add, self.set_role, self.set_password, self.remove))
        sides = QHBoxLayout()
        sides.addWidget(self.table, 1)
        sides.addWidget(panel)
        layout = QVBoxLayout(self)
        layout.addWidget(self.message)
        layout.addLayout(sides, 1)
        self.table.itemSelectionChanged.connect(self._take_selection)

    def showEvent(self, event: QShowEvent) -> None:
        self.call(ACCOUNTS, Nothing(), lambda listed: self._show(listed, _HINT), self._show_refusal)

    def _show_refusal(self, why: str) -> None:
        self.table.show_rows([])
        self.message.setText(f"Accounts are for administrators. {why}")

    def _show(self, listed: AccountList, message: str) -> None:
        self.table.show_rows((view.name, view.role, _logins_text(view)) for view in listed.accounts)
        self.message.setText(message)

    def _take_selection(self) -> None:
        for index in self.table.selected_rows():
            self.name.setText(self.table.rows[index][0])
            self.role.setCurrentText(self.table.rows[index][1])

    def _add(self) -> None:
        if (name := self._named()) and (password := self._typed_password()):
            request = NewAccount.model_validate({"name": name, "role": self.role.currentText(), "password": password})
            self._send(ADD_ACCOUNT, request, f"Added {name}, as {request.role}.")

    def _set_role(self) -> None:
        role = self.role.currentText()
        if (name := self._named()) and confirmed(self, f"Give {name} the role {role}?", "Set role"):
            self._send(SET_ROLE, NewRole.model_validate({"name": name, "role": role}), f"{name} has the role {role}.")

    def _set_password(self) -> None:
        if (name := self._named()) and (password := self._typed_password()):
            question = f"Set a new password for {name}? Sessions that used the old one end."
            if confirmed(self, question, "Set password"):
                self._send(SET_PASSWORD, NewPassword(name=name, password=password), f"{name} has a new password.")

    def _remove(self) -> None:
        if (name := self._named()) and confirmed(self, f"Remove {name}? Its sessions end.", "Remove"):
            self._send(REMOVE_ACCOUNT, AboutAccount(name=name), f"Removed {name}.")

    def _send(self, call: Call[Request, AccountList], request: Request, done: str) -> None:
        self.call(call, request, lambda listed: self._show(listed, done))

    def _named(self) -> str:
        if not (name := self.name.text().strip()):
            self.message.setText("Select an account, or type its name.")
        return name

    def _typed_password(self) -> str:
        """Empty unless both fields agree. It is not left in them."""
        password = self.password.text() if self.password.text() == self.repeated.text() else ""
        for field in (self.password, self.repeated):
            field.setText("")  # unlike clear(), this cannot be undone
        if not password:
            self.message.setText("Type the same password in both fields.")
        return password


def _logins_text(view: AccountView) -> str:
    return ", ".join(["password"] * view.has_password + [f"certificate {view.certificate}"] * bool(view.certificate))
