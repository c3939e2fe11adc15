"""asyncua's server, with the endpoints that a gate allows and a guarded channel for each connection."""

import asyncio
import contextlib
from typing import Any

from asyncua import Server, ua
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_server.channel import GuardedChannel
from opcua_server.security.access import Gate
from opcua_server.security.pki import Identity
from opcua_server.standard_nodes import QuickStartingServer
from plcconfig.errors import InputError

_ENCRYPTED = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]
_LARGEST_REQUEST_BYTES = 4 * 2**20


class GatedServer(Server):
    def __init__(self, gate: Gate) -> None:
        super().__init__(QuickStartingServer())
        self.gate = gate
        self.iserver.user_manager = None  # the channel logs users in
        self.limits.max_message_size = _LARGEST_REQUEST_BYTES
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
        if identity.certificate == self.iserver.certificate:
            return
        holders: list[Any] = [self.iserver, *self._policies]
        for holder in holders:
            holder.certificate, holder.private_key = identity.certificate, identity.private_key
        for endpoint in self.iserver.endpoints:
            endpoint.ServerCertificate = ua.ByteString(identity.certificate.public_bytes(Encoding.DER))


class _Listener(BinaryServer):
    def __init__(self, server: GatedServer) -> None:
        super().__init__(server.iserver, server.gate.host, server.endpoint.port or 0, server.limits)
        self._gated = server

    def _make_protocol(self) -> OPCUAProtocol:
        return self._gated.new_connection(self)


class _Connection(OPCUAProtocol):
    gate: Gate

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor:
            self.processor = GuardedChannel(self.iserver, transport, self.limits, self.gate)
            self.processor.set_policies(self.policies)  # type: ignore[no-untyped-call]

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self.transport and len(self._buffer) > _LARGEST_REQUEST_BYTES:  # asyncua would buffer without end
            self.transport.close()
