"""Lets one user's Sunkeel processes log in to each other, with a key that only that user can read."""

import contextlib
import hmac
import os
import secrets
import tempfile
from pathlib import Path

from opcua_server.access import Account, Authenticator
from plcconfig.errors import OperationError, Problem, reason
from plcconfig.home import user_folder
from plcconfig.parameters import Role

CONTROLLER = Account("controller", Role.ENGINEER)
LOCAL_USER = Account("local", Role.ENGINEER)


def local_password(account: Account) -> str:
    """Differs by account, so that the simulated plant's password does not open the controller."""
    return hmac.new(_key(), account.name.encode(), "sha256").hexdigest()


def accepting(account: Account) -> Authenticator:
    expected = local_password(account).encode()
    return lambda name, password: (
        account if name == account.name and hmac.compare_digest(password.encode(), expected) else None
    )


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
