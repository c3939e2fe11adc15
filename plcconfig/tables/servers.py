"""The devices' servers, and how a tag names its node on one."""

import re
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import ValidationInfo, field_validator

from plcconfig.parameters import Invalid, Section, Spec

HOSTED, OPC_UA = "hosted", "opc.tcp"

_NODE_ID = re.compile(r"(?:nsu=(?P<namespace>[^;]+);)?(?P<id>i=\d{1,9}|s=.+|g=[0-9A-Fa-f-]{36})")


class Server(Section):
    """One device's server. A project that has none is simulated."""

    endpoint: Annotated[str, Spec("opc.tcp://HOST:PORT, or 'hosted' for a PLC that is Sunkeel's client.")]
    namespace: Annotated[str, Spec("URI of the namespace that its tags' node ids are in, unless they name one.")] = ""
    security: Annotated[
        Literal["sign-and-encrypt", "sign", "none"], Spec("Anything but the first shows as insecure.")
    ] = "sign-and-encrypt"
    login: Annotated[Literal["anonymous", "password", "certificate"], Spec("How Sunkeel logs in.")] = "anonymous"
    user: Annotated[str, Spec("Sunkeel's user name there or, if hosted, the PLC's account here.")] = ""
    timeout_s: Annotated[float, Spec("A request that takes longer drops the link.", "s", 0.05, 60)] = 1.0

    @field_validator("endpoint")
    @classmethod
    def _is_an_address(cls, endpoint: str) -> str:
        if "@" in endpoint:
            raise Invalid("holds a user or a password", "Use the keys login and user, and `sunkeel server password`.")
        try:
            parts = urlsplit(endpoint)
            is_valid = endpoint == HOSTED or bool(parts.scheme and parts.hostname and parts.port)
        except ValueError:
            is_valid = False
        if not is_valid:
            raise Invalid(f"'{endpoint}' is not an endpoint", 'Write it like "opc.tcp://plc1:4840", or "hosted".')
        return endpoint

    @field_validator("user")
    @classmethod
    def _is_given_where_needed(cls, user: str, info: ValidationInfo) -> str:
        if not user and (info.data.get("login") == "password" or info.data.get("endpoint") == HOSTED):
            raise Invalid("is missing", "Name the account that this link uses.")
        return user

    @property
    def scheme(self) -> str:
        """It chooses the driver."""
        return urlsplit(self.endpoint).scheme

    @property
    def is_hosted(self) -> bool:
        return self.endpoint == HOSTED

    @property
    def is_insecure(self) -> bool:
        """`security` is OPC UA's, and vouches for no other protocol."""
        return not self.is_hosted and (self.scheme != OPC_UA or self.security != "sign-and-encrypt")


class NodeAddress(NamedTuple):
    """Either a browse path from the Objects folder, or an identifier such as `s=Power` in a namespace."""

    path: tuple[str, ...] = ()
    identifier: str = ""
    namespace: str = ""  # empty: the server's own


def parse_node(text: str) -> NodeAddress:
    """Reads "/Plant/Meter/P", "nsu=URI;i=7", "i=7", "s=Name", or a bare name."""
    if text.startswith("/"):
        if "" in (path := tuple(text[1:].split("/"))):
            raise Invalid(f"'{text}' has an empty step", 'Write a browse path like "/Plant/Meter/P".')
        return NodeAddress(path=path)
    if match := _NODE_ID.fullmatch(text):
        return NodeAddress(identifier=match["id"], namespace=match["namespace"] or "")
    if text.startswith("ns="):
        remedy = 'Name it by URI, as in "nsu=urn:vendor:plc;s=Power". `sunkeel browse` shows them.'
        raise Invalid("a namespace's number can change when its server restarts", remedy)
    if re.match(r"(nsu|[isgb])=", text):
        raise Invalid(f"'{text}' is not a node id", 'Write it like "nsu=URI;i=7", "i=7" or "s=Power".')
    return NodeAddress(identifier=f"s={text}")
