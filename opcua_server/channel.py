"""One client's connection. Every request passes here before asyncua sees it, as its own checks leave gaps.

It opens an unencrypted channel even if none is offered, and applies no rules there; it validates the certificate that
a client names rather than the one it encrypts with; and its sessions and subscriptions go to whoever guesses a number.
"""

import asyncio
import time
from typing import Any, NoReturn

from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import Buffer, ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.uaprocessor import UaProcessor

from opcua_server.requests import check_operations, parameters_of, service_of
from opcua_server.security.access import OK, AuditEvent, Gate, Grant, LoginRefusedError, caller
from opcua_server.security.pki import CertificateRefusedError
from opcua_server.security.tokens import claimed_name, grant_for
from opcua_server.session import ClientSession, SessionServer

_OPEN_TO_ALL = {"GetEndpoints", "FindServers", "CloseSession", "CloseSecureChannel"}
_LEFT_TO_ASYNCUA = {"Write", "Call", "HistoryRead", "TranslateBrowsePathsToNodeIds", "RegisterNodes", "UnregisterNodes"}
_FORBIDDEN = {"AddNodes", "DeleteNodes", "AddReferences", "DeleteReferences", "RegisterServer", "RegisterServer2"}


class GuardedChannel(UaProcessor):
    """A session lives and dies with its connection. A client that reconnects logs in again."""

    iserver: SessionServer
    session: ClientSession | None

    def __init__(
        self, server: SessionServer, transport: asyncio.BaseTransport, limits: TransportLimits, gate: Gate
    ) -> None:
        super().__init__(server, transport, limits)
        self._gate = gate
        self._address = str(self.name[0]) if self.name else ""
        self._user, self._sent_chain = "", b""
        self._grant: Grant | None = None

    @property
    def _is_encrypted(self) -> bool:
        mode = self._connection.security_policy.Mode
        return self._connection.is_open() and mode == ua.MessageSecurityMode.SignAndEncrypt

    async def _process_message(self, typeid: ua.NodeId, requesthdr: Any, seqhdr: Any, body: Buffer) -> Any:
        service = service_of(typeid)

        async def pass_on() -> Any:
            return await UaProcessor._process_message(self, typeid, requesthdr, seqhdr, body)

        def reply(response: object) -> None:
            if not self._transport.is_closing():
                self.send_response(requesthdr.RequestHandle, seqhdr, response)  # type: ignore[no-untyped-call]

        if service == "CreateSession":
            await self._end_session()
            self._check_channel(parameters_of(service, body))
            return await pass_on()
        if service == "ActivateSession":
            grant = await self._log_in(parameters_of(service, body))
            stays_open = await pass_on()
            self._admit(grant)
            return stays_open
        if service in _OPEN_TO_ALL:
            return await pass_on()
        session = await self._session_for(service)
        check_operations(service, body)
        if service in _LEFT_TO_ASYNCUA:
            return await pass_on()
        asked = parameters_of(service, body)
        if self._is_foreign(asked):
            self._refuse(ua.StatusCodes.BadSubscriptionIdInvalid, "request", f"{service} on another's subscription")
        if service == "Publish":
            session.publishing.publish(asked, requesthdr, reply)
        else:
            reply(session.services[service](asked))
        return True

    def open_secure_channel(self, algohdr: Any, seqhdr: Any, body: Buffer) -> None:
        self._sent_chain = bytes(algohdr.SenderCertificate or b"")  # asyncua keeps only the first certificate
        super().open_secure_channel(algohdr, seqhdr, body)  # type: ignore[no-untyped-call]

    def _should_close_session_on_transport_loss(self) -> bool:
        return True

    async def _end_session(self) -> None:
        await self.close()  # type: ignore[no-untyped-call]
        self.session, self._grant, self._user = None, None, ""

    def _check_channel(self, request: ua.CreateSessionParameters) -> None:
        if self._is_encrypted and self._gate.pki:
            certificate = self._connection.security_policy.peer_certificate or b""
            if self._sent_chain.startswith(certificate):
                certificate = self._sent_chain
            try:
                self._gate.pki.check_peer(certificate, request.ClientDescription.ApplicationUri or "")
            except CertificateRefusedError as error:
                self._refuse(error.status, "certificate", str(error))
        elif not (self._gate.allow_insecure and self._connection.is_open()):
            self._refuse(ua.StatusCodes.BadSecurityPolicyRejected, "connect", "the channel is not encrypted")

    async def _log_in(self, request: ua.ActivateSessionParameters) -> Grant:
        name = claimed_name(request.UserIdentityToken)
        if self.session is None:
            self._refuse(ua.StatusCodes.BadSessionIdInvalid, "login", "the session is not this connection's", name)
        try:
            return await grant_for(request, self.session, self._gate, self._is_encrypted)
        except LoginRefusedError as error:
            self._refuse(error.status, "login", str(error), name)

    def _admit(self, grant: Grant) -> None:
        self._grant = grant
        if self.session and (account := grant()):
            self._user = account.name
            self.session.user = User(UserRole.User, account.name)  # asyncua's Admin could change the address space
            terms = f"{account.role.name.lower()}, {'encrypted' if self._is_encrypted else 'insecure'}"
            self._gate.audit(AuditEvent.now(account.name, "login", self._address, new=terms, outcome=OK))

    async def _session_for(self, service: str) -> ClientSession:
        """Refuses a request that this connection may not make."""
        if self._grant is None or (session := self.session) is None:
            self._refuse(ua.StatusCodes.BadSessionIdInvalid, "request", f"{service} needs a login")
        if (account := self._grant()) is None:
            name = self._user
            await self._end_session()
            self._refuse(ua.StatusCodes.BadUserAccessDenied, "request", "the login has been withdrawn", name)
        if not session.is_activated():  # it has been closed, or has timed out
            raise ServiceError(ua.StatusCodes.BadSessionIdInvalid)
        if service in _FORBIDDEN:
            self._refuse(ua.StatusCodes.BadUserAccessDenied, "request", f"{service} is not offered")
        if not (service in session.services or service in _LEFT_TO_ASYNCUA or service == "Publish"):
            # After a TransferSubscriptions, this code tells a client to subscribe afresh.
            self._refuse(ua.StatusCodes.BadServiceUnsupported, "request", f"{service} is not offered")
        caller.set(account)
        session.touch()
        self.session_last_activity = time.monotonic()
        return session

    def _is_foreign(self, asked: Any) -> bool:
        numbers = [asked.SubscriptionId] if hasattr(asked, "SubscriptionId") else getattr(asked, "SubscriptionIds", ())
        return any(self.iserver.holder_of(number) not in (None, self.session) for number in numbers)

    def _refuse(self, status: int, action: str, cause: str, user: str | None = None) -> NoReturn:
        self._gate.audit(AuditEvent.now(self._user if user is None else user, action, self._address, outcome=cause))
        raise ServiceError(status)
