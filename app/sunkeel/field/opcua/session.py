"""One OPC UA session. It is never reconnected: after any failure its owner opens a new one.

asyncua's own reconnection can report "connected" with no data, or deliver another node after a namespace shift.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Self, TypeVar

from asyncua import Client, ua
from asyncua.crypto import security_policies, uacrypto

from opcua_server.nodes import status_code, string_id, value_of
from opcua_server.security.pki import CertificateRefusedError, Pki
from plcconfig.errors import SunkeelError, reason
from sunkeel.field.link import LinkError

_CLOSE_TIMEOUT_S = 0.5
_HANDSHAKE_TIMEOUT_S = 2.0
_POLICIES: tuple[Any, ...] = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
_MODES = {"sign-and-encrypt": ua.MessageSecurityMode.SignAndEncrypt, "sign": ua.MessageSecurityMode.Sign}
_LIMIT_IDS = [
    ua.NodeId(ua.Int32(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead)),
    ua.NodeId(ua.Int32(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite)),
]
_DISTRUSTS_US = "it does not trust Sunkeel's certificate; trust it there (`sunkeel cert list` shows its fingerprint)"
_REFUSES_LOGIN = "it refused the login; check the user and the password"
_EXPLANATIONS = {
    ua.StatusCodes.BadSecurityChecksFailed: _DISTRUSTS_US,
    ua.StatusCodes.BadCertificateUntrusted: _DISTRUSTS_US,
    ua.StatusCodes.BadCertificateTimeInvalid: "it finds Sunkeel's certificate out of date; check both clocks",
    ua.StatusCodes.BadUserAccessDenied: _REFUSES_LOGIN,
    ua.StatusCodes.BadIdentityTokenRejected: _REFUSES_LOGIN,
    ua.StatusCodes.BadIdentityTokenInvalid: _REFUSES_LOGIN,
}

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Login:
    user: str | None = None
    password: str = field(default="", repr=False)
    security: str = "none"
    pki: Pki | None = None  # needed unless security is "none"
    by_certificate: bool = False


class Session:
    """Reads and writes are split at the server's own limits."""

    def __init__(self, client: Client, namespaces: list[str], limits: Sequence[int | None]) -> None:
        self.client, self.namespaces = client, namespaces
        self._read_limit, self._write_limit = limits

    @classmethod
    async def open(cls, endpoint: str, login: Login, timeout_s: float) -> Self:
        # Callers poll, so asyncua's own liveness probe could only add false alarms.
        client = Client(endpoint, timeout=max(timeout_s, _HANDSHAKE_TIMEOUT_S), watchdog_intervall=3600)
        client.name = client.description = "Sunkeel"
        client.session_timeout = 60_000
        try:
            async with as_link_error():
                await _present(client, login)
                await client.connect()
                limits = [
                    value_of((await client.uaclient.read_attributes([n], ua.AttributeIds.Value))[0]) for n in _LIMIT_IDS
                ]
                return cls(client, await client.get_namespace_array(), limits)
        except BaseException:
            await _close(client)
            raise

    async def aclose(self) -> None:
        await _close(self.client)

    def node_id(self, namespace: str, name: str) -> ua.NodeId:
        if namespace not in self.namespaces:
            raise LinkError(f"it has no namespace {namespace}")
        return string_id(name, self.namespaces.index(namespace))

    async def read(
        self, ids: list[ua.NodeId], attribute: ua.AttributeIds = ua.AttributeIds.Value
    ) -> list[ua.DataValue]:
        read = self.client.uaclient.read_attributes
        return await _in_parts(len(ids), self._read_limit, lambda part: read(ids[part], attribute))

    async def write(self, ids: list[ua.NodeId], variants: Sequence[ua.Variant]) -> list[ua.StatusCode]:
        """Bare values: some PLCs refuse a write that carries a status or a timestamp."""
        write, values = self.client.uaclient.write_attributes, [ua.DataValue(variant, None) for variant in variants]
        return await _in_parts(len(ids), self._write_limit, lambda part: write(ids[part], values[part]))

    async def call(self, namespace: str, name: str, *arguments: Any) -> ua.CallMethodResult:
        folder = self.node_id(namespace, name.rpartition(".")[0] + "/")
        request = ua.CallMethodRequest(folder, self.node_id(namespace, name), list(map(ua.Variant, arguments)))
        async with as_link_error():
            return (await self.client.uaclient.call([request]))[0]


@contextlib.asynccontextmanager
async def as_link_error() -> AsyncIterator[None]:
    """Wrap any direct use of a session's `client` in this."""
    try:
        yield
    except LinkError:
        raise
    except (CertificateRefusedError, SunkeelError) as error:
        raise LinkError(str(error).rstrip("."), is_refusal=True) from error
    except Exception as error:  # asyncua raises many kinds, plain Exception among them
        cause = error if isinstance(error, ua.UaStatusCodeError) else error.__cause__ or error
        if isinstance(cause, ua.UaStatusCodeError):
            explanation = _EXPLANATIONS.get(cause.code)
            text = explanation or f"it answered {status_code(cause.code).name}"
            raise LinkError(text, is_refusal=bool(explanation)) from error
        if isinstance(error, TimeoutError) or isinstance(cause, TimeoutError):
            raise LinkError("no answer in time") from error
        raise LinkError(
            "nothing listens there" if isinstance(error, ConnectionRefusedError) else reason(error)
        ) from error


async def _in_parts(
    count: int, limit: int | None, request: Callable[[slice], Awaitable[list[_Result]]]
) -> list[_Result]:
    """In order, so that a heartbeat written last is written only after the setpoints."""
    size = limit or max(count, 1)
    async with as_link_error():
        return list(chain(*[await request(slice(first, first + size)) for first in range(0, count, size)]))


async def _present(client: Client, login: Login) -> None:
    """Checks the server's certificate before anything secret is sent, and sets up our own side."""
    if login.user:
        client.set_user(login.user)
        client.set_password(login.password)
    if login.security == "none" and not login.by_certificate:
        return
    assert login.pki, "a secure link needs certificates"
    own = login.pki.own()
    client.application_uri = own.application_uri
    if login.by_certificate:
        client.user_certificate, client.user_private_key = own.certificate, own.private_key
    if mode := _MODES.get(login.security):
        endpoints = await client.connect_and_get_server_endpoints()
        offers = [
            (p, e) for p in _POLICIES for e in endpoints if (e.SecurityPolicyUri, e.SecurityMode) == (p.URI, mode)
        ]
        if not offers:
            raise LinkError(f"it offers no endpoint with security '{login.security}' and a current policy")
        policy, offer = offers[0]
        login.pki.check_peer(offer.ServerCertificate or b"", offer.Server.ApplicationUri)
        client.security_policy = policy(
            uacrypto.x509_from_der(offer.ServerCertificate), own.certificate, own.private_key, mode
        )
        client.uaclient.set_security(client.security_policy)
        _hear_channel_faults(client)


def _hear_channel_faults(client: Client) -> None:
    """Some servers refuse a certificate with a ServiceFault, which asyncua would misread as an opened channel."""
    open_channel = client.open_secure_channel

    async def checked_open(renew: bool = False) -> None:
        protocol: Any = client.uaclient.protocol
        deliver = protocol._call_callback

        def checked(request_id: int, body: Any) -> None:
            if request_id and not renew:
                protocol.check_answer(body, "")
            deliver(request_id, body)

        protocol._call_callback = checked
        try:
            await open_channel(renew)
        finally:
            del protocol._call_callback

    client.open_secure_channel = checked_open  # type: ignore[method-assign]


async def _close(client: Client) -> None:
    with contextlib.suppress(Exception):
        await asyncio.wait_for(client.disconnect(), _CLOSE_TIMEOUT_S)
    client.disconnect_socket()
