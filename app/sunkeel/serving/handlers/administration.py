"""Calls for certificates and accounts. Only an administrator may use them, and they act at once."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from opcua_server.security.access import Account
from opcua_server.security.accounts import ROLES
from opcua_server.security.certificates import fingerprint_of, printable, uris_of
from opcua_server.security.pki import pki_in
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import Role
from sunkeel.protocol.calls import Call, Nothing, Reply, Request
from sunkeel.protocol.messages import Message
from sunkeel.serving.gate import accounts_in

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from opcua_server.server import GuardedServer
    from sunkeel.serving.station import Station

_LONGEST_TEXT = 200

_RoleName = Literal["device", "viewer", "operator", "engineer", "administrator"]


class CertificateView(Message):
    standing: str
    subject: str
    application_uri: str
    fingerprint: str
    expires_s: float


class Certificates(Message):
    own: CertificateView | None
    peers: list[CertificateView]


class Fingerprint(Message):
    fingerprint: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]  # anything else would be taken for a file's path


class AccountView(Message):
    name: str
    role: str
    has_password: bool
    certificate: str | None


class AccountList(Message):
    accounts: list[AccountView]


class AboutAccount(Message):
    name: Annotated[str, Field(max_length=64)]

    @classmethod
    def audit_text(cls, request: str) -> str:
        """Keeps only what is known not to be a password."""
        try:
            return cls.parse(request).model_dump_json(include={"name", "role"})
        except InputError:
            return "a malformed request"


class NewRole(AboutAccount):
    role: _RoleName


class NewPassword(AboutAccount):
    password: Annotated[str, Field(repr=False)]


class NewAccount(NewRole, NewPassword):
    pass


CERTIFICATES = Call("project.certificates.list", Role.ADMINISTRATOR, Nothing, Certificates)
TRUST = Call("project.certificates.trust", Role.ADMINISTRATOR, Fingerprint, Certificates)
REVOKE = Call("project.certificates.revoke", Role.ADMINISTRATOR, Fingerprint, Certificates)
ACCOUNTS = Call("project.accounts.list", Role.ADMINISTRATOR, Nothing, AccountList)
ADD_ACCOUNT = Call("project.accounts.add", Role.ADMINISTRATOR, NewAccount, AccountList)
SET_PASSWORD = Call("project.accounts.set_password", Role.ADMINISTRATOR, NewPassword, AccountList)
SET_ROLE = Call("project.accounts.set_role", Role.ADMINISTRATOR, NewRole, AccountList)
REMOVE_ACCOUNT = Call("project.accounts.remove", Role.ADMINISTRATOR, AboutAccount, AccountList)


async def add_to(server: "GuardedServer", station: "Station") -> None:
    office = Administration(station.workspace.data)
    turn = asyncio.Lock()  # two administrators could otherwise each remove the other

    async def serve(call: Call[Request, Reply], work: Callable[[Request], Reply]) -> None:
        async def in_turn(request: Request) -> Reply:
            async with turn:
                return await asyncio.to_thread(work, request)

        async def handler(_account: Account, request: Request) -> Reply:
            return await asyncio.shield(in_turn(request))

        await call.serve(server, handler)

    await serve(CERTIFICATES, lambda _: office.certificates())
    await serve(TRUST, office.trust)
    await serve(REVOKE, office.revoke)
    await serve(ACCOUNTS, lambda _: office.accounts())
    await serve(ADD_ACCOUNT, office.add)
    await serve(SET_PASSWORD, office.set_password)
    await serve(SET_ROLE, office.set_role)
    await serve(REMOVE_ACCOUNT, office.remove)


class Administration:
    def __init__(self, data: Path) -> None:
        self._pki, self._accounts = pki_in(data), accounts_in(data)

    def certificates(self) -> Certificates:
        own = _view_of(self._pki.own().certificate, "own") if self._pki.has_own else None
        return Certificates(own=own, peers=[_view_of(peer.certificate, peer.standing) for peer in self._pki.peers()])

    def trust(self, request: Fingerprint) -> Certificates:
        self._pki.trust(request.fingerprint)
        return self.certificates()

    def revoke(self, request: Fingerprint) -> Certificates:
        if self._pki.has_own and request.fingerprint == fingerprint_of(self._pki.own().certificate):
            remedy = "Renew it with `sunkeel cert create --replace`."
            raise InputError(Problem("certificate", "is the controller's own", remedy))
        self._pki.revoke(request.fingerprint)
        return self.certificates()

    def accounts(self) -> AccountList:
        views = [
            AccountView(
                name=name,
                role=entry.role.name.lower(),
                has_password=entry.password_hash is not None,
                certificate=entry.certificate,
            )
            for name, entry in sorted(self._accounts.entries().items())
        ]
        return AccountList(accounts=views)

    def add(self, request: NewAccount) -> AccountList:
        self._accounts.add(request.name, ROLES[request.role], request.password)
        return self.accounts()

    def set_password(self, request: NewPassword) -> AccountList:
        self._accounts.set_password(request.name, request.password)
        return self.accounts()

    def set_role(self, request: NewRole) -> AccountList:
        if ROLES[request.role] is not Role.ADMINISTRATOR:
            self._check_can_be_spared(request.name)
        self._accounts.set_role(request.name, ROLES[request.role])
        return self.accounts()

    def remove(self, request: AboutAccount) -> AccountList:
        self._check_can_be_spared(request.name)
        self._accounts.remove(request.name)
        return self.accounts()

    def _check_can_be_spared(self, name: str) -> None:
        if [key for key, entry in self._accounts.entries().items() if entry.role is Role.ADMINISTRATOR] == [name]:
            raise InputError(Problem(name, "is the last administrator", "Make another account an administrator first."))


def _view_of(certificate: "Certificate", standing: str) -> CertificateView:
    return CertificateView(
        standing=standing,
        subject=printable(certificate.subject.rfc4514_string()[:_LONGEST_TEXT]),
        application_uri=printable(", ".join(uris_of(certificate))[:_LONGEST_TEXT]),
        fingerprint=fingerprint_of(certificate),
        expires_s=certificate.not_valid_after_utc.timestamp(),
    )
