"""What an account may do with a node. The same rules decide a request, and tell a client what to expect."""

from dataclasses import dataclass, field

from asyncua import ua

from opcua_server.nodes import Variable
from opcua_server.security.access import Account
from plcconfig.parameters import Role


@dataclass(frozen=True)
class Rights:
    variables: dict[ua.NodeId, Variable] = field(default_factory=dict)
    method_roles: dict[ua.NodeId, Role] = field(default_factory=dict)  # the lowest role that may call each

    def write_refusal(self, account: Account, node: ua.NodeId) -> int | None:
        variable = self.variables.get(node)
        if variable and variable.owner is not None:
            is_allowed = account == Account(variable.owner, Role.DEVICE)
        else:
            is_allowed = account.role > Role.VIEWER and not (variable and account.role < (variable.writer or 0))
        if not is_allowed:
            return ua.StatusCodes.BadUserAccessDenied
        return None if variable and is_writable(variable) else ua.StatusCodes.BadNotWritable

    def may_call(self, account: Account, method: ua.NodeId) -> bool:
        return method in self.method_roles and account.role >= self.method_roles[method]

    def access_level(self, account: Account, node: ua.NodeId, offered: int) -> int:
        """The account's part of what the node offers."""
        allowed = ua.AccessLevel.CurrentRead.mask
        if not self.write_refusal(account, node):
            allowed |= ua.AccessLevel.CurrentWrite.mask
        if account.role >= Role.VIEWER:
            allowed |= ua.AccessLevel.HistoryRead.mask
        return offered & allowed


def is_writable(variable: Variable) -> bool:
    return variable.writer is not None or variable.owner is not None
