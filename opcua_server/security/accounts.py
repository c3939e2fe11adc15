"""The accounts file, and logging in against it. A change to the file counts from the next request."""

import asyncio
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import argon2
import filelock
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, ValidationError

from opcua_server.security.access import ANONYMOUS, Account, Grant, LoginRefusedError
from opcua_server.security.local_login import CONTROLLER, LOCAL_USER
from opcua_server.security.private_files import write_private
from opcua_server.security.throttle import Throttle
from plcconfig.errors import InputError, Problem, reason, suggest
from plcconfig.files import unwritable
from plcconfig.formats import check_format
from plcconfig.parameters import Role

FORMAT = 1
ROLES = {role.name.lower(): role for role in Role}

_SHORTEST_PASSWORD, _LONGEST_PASSWORD = 8, 128
_LONGEST_NAME = 64
_NAME = re.compile(rf"[A-Za-z0-9][A-Za-z0-9._@-]{{0,{_LONGEST_NAME - 1}}}")
_RESERVED = {ANONYMOUS.name, CONTROLLER.name, LOCAL_USER.name}
_HASHER = argon2.PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1, type=argon2.Type.ID)


def _role_in_file(role: Any) -> Any:
    return ROLES.get(role, role) if isinstance(role, str) else role


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    role: Annotated[Role, BeforeValidator(_role_in_file), PlainSerializer(lambda role: role.name.lower())]
    password_hash: str | None = Field(default=None, repr=False)
    certificate: str | None = None  # its fingerprint


class _Version(BaseModel):
    format: object


class _File(_Version):
    accounts: dict[str, Entry]


class Accounts:
    def __init__(self, path: Path, throttle: Throttle | None = None) -> None:
        self.path = path
        self._throttle = throttle or Throttle()
        self._content: bytes | None = None
        self._entries: dict[str, Entry] = {}

    def entries(self) -> dict[str, Entry]:
        """Raises InputError for a file that is unreadable, damaged or from a newer Sunkeel."""
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(Problem(str(self.path), reason(error), "Run as the user who owns it.")) from error
        if content != self._content:
            self._entries, self._content = self._parse(content), content
        return dict(self._entries)

    def add(self, name: str, role: Role, password: str | None = None, certificate: str | None = None) -> None:
        """`certificate` is the fingerprint of a user certificate."""
        if password is None and certificate is None:
            raise InputError(Problem(name, "has no way to log in", "Give it a password or a certificate."))
        with self._editing() as entries:
            self.check_new(name)
            if certificate and (holder := _holder_of(certificate, entries)):
                cause = f"already belongs to {holder}"
                raise InputError(Problem(f"certificate {certificate}", cause, "Give each account its own."))
            password_hash = None if password is None else _hash(password)
            entries[name] = Entry(role=role, password_hash=password_hash, certificate=certificate)

    def set_password(self, name: str, password: str) -> None:
        with self._editing() as entries:
            entries[name] = self.entry(name).model_copy(update={"password_hash": _hash(password)})

    def set_role(self, name: str, role: Role) -> None:
        with self._editing() as entries:
            entries[name] = self.entry(name).model_copy(update={"role": role})

    def remove(self, name: str) -> None:
        with self._editing() as entries:
            self.entry(name)
            del entries[name]

    def entry(self, name: str) -> Entry:
        if name not in (entries := self.entries()):
            remedy = suggest(name, entries) if 0 < len(entries) <= 20 else "`sunkeel user list` shows the accounts."
            raise InputError(Problem(str(self.path), f"there is no account '{name}'", remedy))
        return entries[name]

    def check_new(self, name: str) -> None:
        if not _NAME.fullmatch(name):
            remedy = f"Use up to {_LONGEST_NAME} letters, digits and . _ @ -, starting with a letter or a digit."
            raise InputError(Problem(repr(name), "is not a user name", remedy))
        if name.lower() in _RESERVED:
            raise InputError(Problem(name, "is a name that Sunkeel keeps for itself", "Choose another."))
        if name.lower() in map(str.lower, self.entries()):
            raise InputError(Problem(name, "already exists", "Choose another name, or remove that account first."))

    async def by_password(self, name: str, password: str) -> Grant:
        async with self._throttle.attempt(name[: _LONGEST_NAME + 1]):
            entry = self._for_login().get(name)
            password_hash = entry.password_hash if entry else None
            # argon2 releases the interpreter's lock, so the scan runs on meanwhile.
            if not await asyncio.to_thread(_verify, password_hash, password):
                raise LoginRefusedError("wrong user name or password")
        return lambda: self._account(name, "password_hash", password_hash)

    def by_certificate(self, fingerprint: str) -> Grant:
        name = _holder_of(fingerprint, self._for_login())
        if name is None:
            raise LoginRefusedError(f"no account has certificate {fingerprint}")
        return lambda: self._account(name, "certificate", fingerprint)

    def _account(self, name: str, credential: str, as_proven: str | None) -> Account | None:
        """A new password, or a new account of the same name, does not carry on an old login."""
        try:
            entry = self.entries().get(name)
        except InputError:
            return None
        return Account(name, entry.role) if entry and getattr(entry, credential) == as_proven else None

    def _for_login(self) -> dict[str, Entry]:
        try:
            return self.entries()
        except InputError as error:
            raise LoginRefusedError(str(error)) from error

    def _parse(self, content: bytes) -> dict[str, Entry]:
        try:
            check_format(_Version.model_validate_json(content).format, FORMAT, str(self.path))
            return _File.model_validate_json(content).accounts
        except ValidationError:  # its text could quote a hash
            remedy = "Restore it, or delete it and add the accounts again."
            raise InputError(Problem(str(self.path), "is damaged", remedy)) from None

    @contextmanager
    def _editing(self) -> Iterator[dict[str, Entry]]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(self.path.with_suffix(".lock"), timeout=10):
                entries = self.entries()
                yield entries
                write_private(self.path, _File(format=FORMAT, accounts=entries).model_dump_json(indent=2).encode())
        except OSError as error:
            raise unwritable(self.path, error) from error


def _holder_of(fingerprint: str, entries: dict[str, Entry]) -> str | None:
    return next((name for name, entry in entries.items() if entry.certificate == fingerprint), None)


def _hash(password: str) -> str:
    if not (_SHORTEST_PASSWORD <= len(password) <= _LONGEST_PASSWORD and password.isprintable()):
        remedy = f"Use {_SHORTEST_PASSWORD} to {_LONGEST_PASSWORD} printable characters."
        raise InputError(Problem("password", "is too short, too long or not printable", remedy))
    return _HASHER.hash(password)


def _verify(password_hash: str | None, password: str) -> bool:
    if password_hash is None:
        _HASHER.hash(password)  # an unknown name takes as long as a known one
        return False
    try:
        return _HASHER.verify(password_hash, password)
    except (argon2.exceptions.VerificationError, ValueError):
        return False


def accounts_in(data: Path) -> Accounts:
    return Accounts(data / "accounts.json")
