"""Certificates and accounts."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from cryptography.x509 import Certificate

from opcua_server.security.accounts import ROLES, accounts_in
from opcua_server.security.certificates import fingerprint_of, printable, uris_of
from opcua_server.security.pki import pki_in
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import Role
from sunkeel.protocol.administration import (
    ACCOUNTS,
    ADD_ACCOUNT,
    CERTIFICATES,
    REMOVE_ACCOUNT,
    REVOKE,
    SET_PASSWORD,
    SET_ROLE,
    TRUST,
    AboutAccount,
    AccountList,
    AccountView,
    Certificates,
    CertificateView,
    Fingerprint,
    NewAccount,
    NewPassword,
    NewRole,
)
from sunkeel.protocol.calls import Call, Reply, Request
from sunkeel.serving.routes import Route, route

_LONGEST_TEXT = 200


class AdministrationCalls:
    def __init__(self, data: Path) -> None:
        self._pki, self._accounts = pki_in(data), accounts_in(data)
        self._turn = asyncio.Lock()  # two administrators could otherwise each remove the other

    def routes(self) -> list[Route]:
        return [
            self._in_turn(CERTIFICATES, lambda _: self.certificates()),
            self._in_turn(TRUST, self.trust),
            self._in_turn(REVOKE, self.revoke),
            self._in_turn(ACCOUNTS, lambda _: self.accounts()),
            self._in_turn(ADD_ACCOUNT, self.add),
            self._in_turn(SET_PASSWORD, self.set_password),
            self._in_turn(SET_ROLE, self.set_role),
            self._in_turn(REMOVE_ACCOUNT, self.remove),
        ]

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

    def _in_turn(self, call: Call[Request, Reply], work: Callable[[Request], Reply]) -> Route:
        async def in_turn(request: Request) -> Reply:
            async with self._turn:
                return await asyncio.to_thread(work, request)

        return route(call, lambda _account, request: asyncio.shield(in_turn(request)))

    def _check_can_be_spared(self, name: str) -> None:
        if [key for key, entry in self._accounts.entries().items() if entry.role is Role.ADMINISTRATOR] == [name]:
            raise InputError(Problem(name, "is the last administrator", "Make another account an administrator first."))


def _view_of(certificate: Certificate, standing: str) -> CertificateView:
    return CertificateView(
        standing=standing,
        subject=printable(certificate.subject.rfc4514_string()[:_LONGEST_TEXT]),
        application_uri=printable(", ".join(uris_of(certificate))[:_LONGEST_TEXT]),
        fingerprint=fingerprint_of(certificate),
        expires_s=certificate.not_valid_after_utc.timestamp(),
    )
