"""One OPC UA session on one connection. After any failure its owner opens a new one.

asyncua's own reconnection can report "connected" with no data, or deliver another node after a namespace shift.
"""

import contextlib
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeVar
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.crypto import security_policies, uacrypto

from opcua_server.nodes import standard_id, string_id, value_of
from opcua_server.security.pki import Pki
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.connection import Connection, greeted
from sunkeel.field.opcua.link_errors import as_link_error

_SHORTEST_TIMEOUT_S = 2.0
_POLICIES: tuple[Any, ...] = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
_MODES = {"sign-and-encrypt": ua.MessageSecurityMode.SignAndEncrypt, "sign": ua.MessageSecurityMode.Sign}
_LIMIT_IDS = [
    standard_id(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead),
    standard_id(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite),
    standard_id(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds),
]

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Login:
    user: str | None = None
    password: str = field(default="", repr=False)
    security: str = "none"
    pki: Pki | None = None  # needed unless security is "none"
    by_certificate: bool = False


class Element(NamedTuple):
    """One value of an array."""

    node_id: ua.NodeId
    index_range: str


Target = ua.NodeId | Element


class Session:
    """Requests are split at the server's own limits."""

    def __init__(self, client: Connection, namespaces: list[str], limits: Sequence[int | None]) -> None:
        self.client, self.namespaces = client, namespaces
        self._read_limit, self._write_limit, self._translate_limit = limits

    @classmethod
    async def open(
        cls,
        endpoint: str,
        login: Login,
        timeout_s: float,
        log_in: Callable[[Connection], Awaitable[None]] = Connection.log_in,
    ) -> Self:
        """`timeout_s` holds for each step of the handshake, and for each later request."""
        async with as_link_error():
            client = await _connect(endpoint, login, max(timeout_s, _SHORTEST_TIMEOUT_S))
            try:
                await client.open_channel()
                await log_in(client)
                read = client.uaclient.read_attributes
                limits = [value_of((await read([node_id], ua.AttributeIds.Value))[0]) for node_id in _LIMIT_IDS]
                return cls(client, await client.get_namespace_array(), limits)
            except BaseException:
                await client.aclose()
                raise

    async def aclose(self) -> None:
        await self.client.aclose()

    def node_id(self, namespace: str, name: str) -> ua.NodeId:
        if namespace not in self.namespaces:
            raise LinkError(f"it has no namespace {namespace}")
        return string_id(name, self.namespaces.index(namespace))

    async def read(
        self, targets: Sequence[Target], attribute: ua.AttributeIds = ua.AttributeIds.Value
    ) -> list[ua.DataValue]:
        """Any attribute but the value is that of an element's whole array."""
        is_value, number = attribute == ua.AttributeIds.Value, ua.UInt32(attribute)
        items = [ua.ReadValueId(node, number, index if is_value else None) for node, index in map(_split, targets)]
        read = self.client.uaclient.read
        return await _in_parts(items, self._read_limit, lambda part: read(ua.ReadParameters(NodesToRead=part)))

    async def write(self, targets: Sequence[Target], variants: Sequence[ua.Variant]) -> list[ua.StatusCode]:
        """Bare values: some PLCs refuse a write that carries a status or a timestamp. They act in no defined order."""
        items = [
            ua.WriteValue(node, ua.UInt32(ua.AttributeIds.Value), index, ua.DataValue(variant, None))
            for (node, index), variant in zip(map(_split, targets), variants, strict=True)
        ]
        write = self.client.uaclient.write
        return await _in_parts(items, self._write_limit, lambda part: write(ua.WriteParameters(part)))

    async def translate(self, paths: list[ua.BrowsePath]) -> list[set[ua.NodeId]]:
        """The nodes that each path leads to. A server that lacks this service finds none."""

        async def ask(part: list[ua.BrowsePath]) -> list[set[ua.NodeId]]:
            try:
                results = await self.client.uaclient.translate_browsepaths_to_nodeids(part)
            except ua.UaStatusCodeError:
                return [set() for _ in part]
            return [{target.TargetId for target in result.Targets or ()} for result in results]

        return await _in_parts(paths, self._translate_limit, ask)

    async def call(self, namespace: str, name: str, *arguments: Any) -> ua.CallMethodResult:
        folder = self.node_id(namespace, name.rpartition(".")[0] + "/")
        request = ua.CallMethodRequest(folder, self.node_id(namespace, name), list(map(ua.Variant, arguments)))
        async with as_link_error():
            return (await self.client.uaclient.call([request]))[0]


def _split(target: Target) -> tuple[ua.NodeId, Any]:
    return target if isinstance(target, Element) else (target, None)


async def _in_parts(
    items: list[_Item], limit: int | None, request: Callable[[list[_Item]], Awaitable[list[_Result]]]
) -> list[_Result]:
    size, results = limit or max(len(items), 1), []
    async with as_link_error():
        for first in range(0, len(items), size):
            results += await request(items[first : first + size])
    if len(results) != len(items):
        raise LinkError(f"it gave {len(results)} results for {len(items)} nodes")
    return results


async def _connect(endpoint: str, login: Login, timeout_s: float) -> Connection:
    """Checks the server's certificate before anything secret is sent, and sets up our own side."""
    own = offer = None
    if login.security != "none" or login.by_certificate:
        assert login.pki, "a secure link needs certificates"
        own = login.pki.own()
        if login.security != "none":
            policy, offer = await _secure_offer(endpoint, login.security, timeout_s)
            login.pki.check_peer(
                offer.ServerCertificate or b"", offer.Server.ApplicationUri, urlsplit(endpoint).hostname
            )

    def new_connection() -> Connection:
        client = Connection(endpoint, timeout_s)
        if login.user:
            client.set_user(login.user)
            client.set_password(login.password)
        if own:
            client.application_uri = own.application_uri
        if own and login.by_certificate:
            client.user_certificate, client.user_private_key = own.certificate, own.private_key
        if own and offer:
            peer = uacrypto.x509_from_der(offer.ServerCertificate)
            client.security_policy = policy(
                peer, own.certificate, own.private_key, offer.SecurityMode, host_cert_chain=own.intermediates
            )
            client.uaclient.set_security(client.security_policy)
        return client

    return await greeted(new_connection)


async def _secure_offer(endpoint: str, security: str, timeout_s: float) -> tuple[Any, ua.EndpointDescription]:
    """The best policy that the server offers, and its endpoint."""
    async with contextlib.aclosing(await greeted(lambda: Connection(endpoint, timeout_s))) as client:
        await client.open_channel()
        endpoints = [each for each in await client.get_endpoints() if each.SecurityMode == _MODES[security]]
    offers = [(policy, each) for policy in _POLICIES for each in endpoints if each.SecurityPolicyUri == policy.URI]
    if not offers:
        raise LinkError(f"it offers no endpoint with security '{security}' and a current policy")
    return offers[0]
