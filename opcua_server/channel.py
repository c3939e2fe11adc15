"""One client's connection. Every request passes here before asyncua sees it, as its own checks leave gaps.

It opens an unencrypted channel even if none is offered, and applies no rules there; it validates the certificate that
a client names rather than the one it encrypts with; and its sessions and subscriptions go to whoever guesses a number.
"""

import asyncio
from typing import Any, NoReturn

from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import Buffer, ServiceError
from asyncua.crypto.permission_rules import USER_TYPES, User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import struct_from_binary

from opcua_server.nodes import standard_id
from opcua_server.security.access import OK, AuditEvent, Gate, Grant, LoginRefusedError, caller
from opcua_server.security.pki import CertificateRefusedError
from opcua_server.security.tokens import claimed_name, grant_for

_SUFFIX = "Request_Encoding_DefaultBinary"
_SERVICES = {
    standard_id(number): name.removesuffix(_SUFFIX)
    for name, number in vars(ua.ObjectIds).items()
    if name.endswith(_SUFFIX)
}
_OPEN_TO_ALL = {"GetEndpoints", "FindServers", "CloseSession", "CloseSecureChannel"}
_ORDINARY = {_SERVICES[standard_id(number)] for number in USER_TYPES}
_ON_SUBSCRIPTIONS: dict[str, type] = {
    "ModifySubscription": ua.ModifySubscriptionParameters,
    "DeleteSubscriptions": ua.DeleteSubscriptionsParameters,
    "SetPublishingMode": ua.SetPublishingModeParameters,
    "Republish": ua.RepublishParameters,
    "CreateMonitoredItems": ua.CreateMonitoredItemsParameters,
    "ModifyMonitoredItems": ua.ModifyMonitoredItemsParameters,
    "DeleteMonitoredItems": ua.DeleteMonitoredItemsParameters,
    "SetMonitoringMode": ua.SetMonitoringModeParameters,
}


class GuardedChannel(UaProcessor):
    """A session lives and dies with its connection. A client that reconnects logs in again."""

    def __init__(
        self, server: InternalServer, transport: asyncio.BaseTransport, limits: TransportLimits, gate: Gate
    ) -> None:
        super().__init__(server, transport, limits)
        self._gate = gate
        self._address = str(self.name[0]) if self.name else ""
        self._user = ""
        self._grant: Grant | None = None

    @property
    def _is_encrypted(self) -> bool:
        mode = self._connection.security_policy.Mode
        return self._connection.is_open() and mode == ua.MessageSecurityMode.SignAndEncrypt

    async def _process_message(self, typeid: ua.NodeId, requesthdr: Any, seqhdr: Any, body: Buffer) -> Any:
        service = _SERVICES.get(typeid, "an unknown service")

        async def serve() -> Any:
            return await UaProcessor._process_message(self, typeid, requesthdr, seqhdr, body)

        if service == "CreateSession":
            await self._end_session()
            self._check_channel(struct_from_binary(ua.CreateSessionParameters, body.copy()))
        elif service == "ActivateSession":
            grant = await self._log_in(struct_from_binary(ua.ActivateSessionParameters, body.copy()))
            stays_open = await serve()
            self._admit(grant)
            return stays_open
        elif service not in _OPEN_TO_ALL:
            await self._check_request(service, body)
        if service == "Republish":
            self._check_available(struct_from_binary(ua.RepublishParameters, body.copy()))
        return await serve()

    def _should_close_session_on_transport_loss(self) -> bool:
        return True

    async def _end_session(self) -> None:
        await self.close()  # type: ignore[no-untyped-call]
        self.session, self._grant, self._user = None, None, ""

    def _check_channel(self, request: ua.CreateSessionParameters) -> None:
        if self._is_encrypted and self._gate.pki:
            certificate = self._connection.security_policy.peer_certificate or b""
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
            self._refuse(ua.StatusCodes.BadUserAccessDenied, "login", str(error), name)

    def _admit(self, grant: Grant) -> None:
        self._grant = grant
        if self.session and (account := grant()):
            self._user = account.name
            self.session.user = User(UserRole.User, account.name)  # asyncua's Admin could change the address space
            terms = f"{account.role.name.lower()}, {'encrypted' if self._is_encrypted else 'insecure'}"
            self._gate.audit(AuditEvent.now(account.name, "login", self._address, new=terms, outcome=OK))

    async def _check_request(self, service: str, body: Buffer) -> None:
        if self._grant is None:
            self._refuse(ua.StatusCodes.BadSessionIdInvalid, "request", f"{service} needs a login")
        if (account := self._grant()) is None:
            name = self._user
            await self._end_session()
            self._refuse(ua.StatusCodes.BadUserAccessDenied, "request", "the login has been withdrawn", name)
        if service == "TransferSubscriptions":  # this code tells a client to subscribe afresh
            self._refuse(ua.StatusCodes.BadServiceUnsupported, "request", f"{service} is not offered")
        if service not in _ORDINARY:
            self._refuse(ua.StatusCodes.BadUserAccessDenied, "request", f"{service} is not offered")
        if service in _ON_SUBSCRIPTIONS and self._is_foreign(
            struct_from_binary(_ON_SUBSCRIPTIONS[service], body.copy())
        ):
            self._refuse(ua.StatusCodes.BadSubscriptionIdInvalid, "request", f"{service} on another's subscription")
        caller.set(account)

    def _is_foreign(self, request: Any) -> bool:
        numbers = [request.SubscriptionId] if hasattr(request, "SubscriptionId") else request.SubscriptionIds or []
        known, own = self.iserver.subscription_service.subscriptions, self.session and self.session.session_id
        return any(known[number].session_id != own for number in numbers if number in known)

    def _check_available(self, request: ua.RepublishParameters) -> None:
        """asyncua would answer with an empty message, and a client that has reconnected would ask again for ever."""
        subscription = self.iserver.subscription_service.subscriptions.get(request.SubscriptionId)
        if subscription is None:
            raise ServiceError(ua.StatusCodes.BadSubscriptionIdInvalid)
        if request.RetransmitSequenceNumber not in subscription._not_acknowledged_results:
            raise ServiceError(ua.StatusCodes.BadMessageNotAvailable)

    def _refuse(self, status: int, action: str, cause: str, user: str | None = None) -> NoReturn:
        self._gate.audit(AuditEvent.now(self._user if user is None else user, action, self._address, outcome=cause))
        raise ServiceError(status)
