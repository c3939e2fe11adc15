"""asyncua's server, with the endpoints that a gate allows and a guarded channel for each connection."""

import asyncio
import contextlib
from importlib.metadata import version
from typing import Any

from asyncua import Server, ua
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_server.browsing import MOST_CONTINUATION_POINTS
from opcua_server.channel import GuardedChannel
from opcua_server.requests import LARGEST_REQUEST_BYTES
from opcua_server.security.access import Gate
from opcua_server.security.pki import Identity
from opcua_server.session import SessionServer
from opcua_server.subscriptions.event_filter import MOST_FIELDS, MOST_OPERANDS
from opcua_server.subscriptions.items import LONGEST_QUEUE, DataItem
from opcua_server.subscriptions.publishing import MOST_SUBSCRIPTIONS
from plcconfig.errors import InputError

_ENCRYPTED = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]
_PRODUCT, _PRODUCT_URI = "Sunkeel", "urn:sunkeel"
_CAPABILITIES = {
    "MaxBrowseContinuationPoints": ua.Variant(MOST_CONTINUATION_POINTS, ua.VariantType.UInt16),
    "MinSupportedSampleRate": ua.Variant(0.0),
    "MaxSubscriptionsPerSession": ua.Variant(MOST_SUBSCRIPTIONS, ua.VariantType.UInt32),
    "MaxMonitoredItemsPerSubscription": ua.Variant(DataItem.MOST, ua.VariantType.UInt32),
    "MaxMonitoredItemsQueueSize": ua.Variant(LONGEST_QUEUE, ua.VariantType.UInt32),
    "MaxSelectClauseParameters": ua.Variant(MOST_FIELDS, ua.VariantType.UInt32),
    "MaxWhereClauseParameters": ua.Variant(MOST_OPERANDS, ua.VariantType.UInt32),
}


class GatedServer(Server):
    iserver: SessionServer

    def __init__(self, gate: Gate) -> None:
        super().__init__(SessionServer())
        self.product_uri, self._application_uri = _PRODUCT_URI, f"{_PRODUCT_URI}:server"  # unless a certificate says
        self.gate = gate
        self.iserver.user_manager = None  # the channel logs users in
        self.limits.max_message_size = LARGEST_REQUEST_BYTES
        policies, tokens = list[ua.SecurityPolicyType](), list[type]([ua.UserNameIdentityToken])
        if gate.pki:
            policies += _ENCRYPTED
            tokens.append(ua.X509IdentityToken)
        if gate.allow_insecure:
            policies.append(ua.SecurityPolicyType.NoSecurity)
        if gate.allow_anonymous:
            tokens.append(ua.AnonymousIdentityToken)
        self.set_security_policy(policies)
        self.set_identity_tokens(tokens)

    async def init(self, shelf_file: Any = None) -> None:
        await super().init(shelf_file)
        release = version("sunkeel")
        await self.set_build_info(_PRODUCT_URI, _PRODUCT, _PRODUCT, release, release, ua.get_win_epoch())  # no date
        for name, value in _CAPABILITIES.items():
            await self.get_node(getattr(ua.ObjectIds, f"Server_ServerCapabilities_{name}")).write_value(value)
        if self.gate.pki:
            identity = self.gate.pki.own()
            await self.set_application_uri(identity.application_uri)
            self._present(identity)

    async def start(self) -> None:
        await self._setup_server_nodes()
        await self.iserver.start()
        self.bserver = _Listener(self)
        try:
            await self.bserver.start()
        except OSError:
            await self.iserver.stop()
            raise

    def new_connection(self, listener: BinaryServer) -> OPCUAProtocol:
        if self.gate.pki:
            with contextlib.suppress(InputError):  # if the file is lost, the certificate in memory still serves
                self._present(self.gate.pki.own())
        connection = _Connection(self.iserver, self._policies, listener.clients, listener.closing_tasks, self.limits)
        connection.gate = self.gate
        return connection

    def _present(self, identity: Identity) -> None:
        holders: list[Any] = [self.iserver, *self._policies]
        for holder in holders:
            holder.certificate, holder.private_key = identity.certificate, identity.private_key
        for policy in self._policies:
            policy.certificate_chain = identity.intermediates
        chain = b"".join(each.public_bytes(Encoding.DER) for each in (identity.certificate, *identity.intermediates))
        for endpoint in self.iserver.endpoints:
            endpoint.ServerCertificate = ua.ByteString(chain)


class _Listener(BinaryServer):
    def __init__(self, server: GatedServer) -> None:
        super().__init__(server.iserver, server.gate.host, server.endpoint.port or 0, server.limits)
        self._gated = server

    def _make_protocol(self) -> OPCUAProtocol:
        return self._gated.new_connection(self)


class _Connection(OPCUAProtocol):
    gate: Gate
    iserver: SessionServer

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor:
            self.processor = GuardedChannel(self.iserver, transport, self.limits, self.gate)
            self.processor.set_policies(self.policies)  # type: ignore[no-untyped-call]

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self.transport and len(self._buffer) > LARGEST_REQUEST_BYTES:  # asyncua would buffer without end
            self.transport.close()
