"""Lets one user's Sunkeel processes log in to each other, with a key that only that user can read."""

import hmac
import secrets
from pathlib import Path

import filelock

from opcua_server.security.access import Account, Authentication, Gate, Grant, LoginRefusedError
from opcua_server.security.private_files import write_private
from plcconfig.errors import OperationError, Problem, reason
from plcconfig.home import user_folder
from plcconfig.parameters import Role

CONTROLLER = Account("controller", Role.ENGINEER)
LOCAL_USER = Account("local", Role.ADMINISTRATOR)

_KEY_BYTES = 32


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
        if not _is_whole(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(path.with_suffix(".lock")):  # processes that start together must agree on one
                if not _is_whole(path):
                    write_private(path, secrets.token_bytes(_KEY_BYTES))
        return path.read_bytes()
    except OSError as error:
        remedy = "Set SUNKEEL_HOME to a folder that you can write."
        raise OperationError(Problem(str(path), reason(error), remedy)) from error


def _is_whole(path: Path) -> bool:
    """Anyone could work out the passwords of an empty key. Nothing lasting depends on one, so it is just replaced."""
    return path.exists() and path.stat().st_size >= _KEY_BYTES
