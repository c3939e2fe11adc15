"""Who is connected, and which services they may use. asyncua's own defaults let anyone write."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.crypto.permission_rules import USER_TYPES, SimpleRoleRuleset, User, UserRole
from asyncua.server.user_managers import UserManager

from plcconfig.parameters import Role


class Account(NamedTuple):
    name: str
    role: Role


ANONYMOUS = Account("anonymous", Role.VIEWER)

Authenticator = Callable[[str, str], Account | None]

# asyncua tells a method nothing about its caller, but it consults the rules in the same task just before.
caller: ContextVar[Account] = ContextVar("caller", default=ANONYMOUS)


class _SessionUser(User):
    def __init__(self, account: Account) -> None:
        super().__init__(UserRole.User, account.name)
        self.account = account


class Logins(UserManager):
    """asyncua's user manager. Nobody who connects is ever its Admin, who could change the address space."""

    def __init__(self, authenticate: Authenticator) -> None:
        self._authenticate = authenticate

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        account = ANONYMOUS if username is None else self._authenticate(username, password or "")
        return _SessionUser(account) if account else None


class ServiceRules(SimpleRoleRuleset):
    """Allows the ordinary services. Each write and each method then checks the caller's role."""

    def __init__(self) -> None:
        self._allowed = {ua.NodeId(ua.Int32(service)) for service in USER_TYPES}

    def check_validity(self, user: User, action_type_id: ua.NodeId, body: Any) -> bool:
        caller.set(user.account if isinstance(user, _SessionUser) else ANONYMOUS)
        return action_type_id in self._allowed
