"""Lets one user's Sunkeel processes log in to each other, with a key that only that user can read."""

import contextlib
import hmac
import os
import secrets
import tempfile
from pathlib import Path

from opcua_server.access import Account, Authentication, Gate, Grant, LoginRefusedError
from plcconfig.errors import OperationError, Problem, reason
from plcconfig.home import user_folder
from plcconfig.parameters import Role

CONTROLLER = Account("controller", Role.ENGINEER)
LOCAL_USER = Account("local", Role.ADMINISTRATOR)


def local_password(account: Account) -> str:
    """Differs by account, so that the simulated plant's password does not open the controller."""
    return hmac.new(_key(), account.name.encode(), "sha256").hexdigest()


def accepting(account: Account) -> Gate:
    """Unencrypted, on loopback: anyone reads, and `account` logs in."""
    return Gate(
        authentication=LocalLogin(account), allow_insecure=True, allow_anonymous=True, allow_plain_passwords=True
    )


class LocalLogin:
    """Its password is too long to guess, so failures cause no delay. Other names are passed to `others`."""

    def __init__(self, account: Account, others: Authentication | None = None) -> None:
        self._account, self._others = account, others
        self._password = local_password(account).encode()

    async def by_password(self, name: str, password: str) -> Grant:
        if self._others and name != self._account.name:
            return await self._others.by_password(name, password)
        if name == self._account.name and hmac.compare_digest(password.encode(), self._password):
            return lambda: self._account
        raise LoginRefusedError("wrong user name or password")

    def by_certificate(self, fingerprint: str) -> Grant:
        if self._others:
            return self._others.by_certificate(fingerprint)
        raise LoginRefusedError(f"no account has certificate {fingerprint}")


def _key() -> bytes:
    path = user_folder() / "local.key"
    try:
        if not path.exists():
            _create(path)
        return path.read_bytes()
    except OSError as error:
        remedy = "Set SUNKEEL_HOME to a folder that you can write."
        raise OperationError(Problem(str(path), reason(error), remedy)) from error


def _create(path: Path) -> None:
    """Several processes may start at once; linking a finished draft lets exactly one of them win."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent)  # readable by its owner alone
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(secrets.token_bytes(32))
        with contextlib.suppress(FileExistsError):
            os.link(draft, path)
    finally:
        Path(draft).unlink()
