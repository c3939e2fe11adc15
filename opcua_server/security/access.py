"""Who may connect, who is connected, and the record of what they did."""

import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

from asyncua import ua

from opcua_server.ports import LOOPBACK
from opcua_server.security.certificates import printable
from opcua_server.security.pki import Pki
from plcconfig.parameters import Role

OK = "ok"
INTERRUPTED = "interrupted; it may have taken effect"

_LONGEST_TEXT = 1000


class Account(NamedTuple):
    name: str
    role: Role


ANONYMOUS = Account("anonymous", Role.VIEWER)

# asyncua tells a method nothing about its caller, so the channel sets this before each request, in the same task.
caller: ContextVar[Account] = ContextVar("caller", default=ANONYMOUS)

# What a login yields. It is asked before each request: the account as it is now, or None once it is withdrawn.
Grant = Callable[[], Account | None]


class LoginRefusedError(Exception):
    """Its text is for the audit trail. The client is told only the status."""

    status: int = ua.StatusCodes.BadUserAccessDenied


class TooBusyError(LoginRefusedError):
    """The password has not been looked at, so the client may try it again."""

    status = ua.StatusCodes.BadServerTooBusy


class Authentication(Protocol):
    """Both raise LoginRefusedError."""

    async def by_password(self, name: str, password: str) -> Grant: ...

    def by_certificate(self, fingerprint: str) -> Grant: ...


class AuditEvent(NamedTuple):
    time_s: float  # by the wall clock, even when the plant is simulated
    user: str
    action: str  # "connect", "certificate", "login", "request", "write", "call", "change" or "edit"
    target: str
    old: str
    new: str
    outcome: str  # "ok", or the refusal

    @classmethod
    def now(
        cls, user: str, action: str, target: str, old: object = None, new: object = None, outcome: str = OK
    ) -> Self:
        """Clients choose much of this text, so it is bounded and made printable."""
        fields = (user, action, target, old, new, outcome)
        return cls(time.time(), *("" if each is None else printable(str(each)[:_LONGEST_TEXT]) for each in fields))


@dataclass(frozen=True, kw_only=True)
class Gate:
    """The terms on which a server admits clients."""

    authentication: Authentication
    host: str = LOOPBACK
    pki: Pki | None = None  # without one there are no encrypted endpoints
    allow_insecure: bool = False
    allow_anonymous: bool = False
    allow_plain_passwords: bool = False  # on an unencrypted channel; for loopback only
    audit: Callable[[AuditEvent], None] = lambda _event: None  # runs on the event loop, so it must not wait
