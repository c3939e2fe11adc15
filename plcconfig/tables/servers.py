"""The devices' servers."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import ValidationInfo, field_validator

from plcconfig.parameters import Invalid, Section, Spec

HOSTED, OPC_UA = "hosted", "opc.tcp"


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
    handshake_s: Annotated[float, Spec("How long each step of connecting and logging in may take.", "s", 1, 600)] = 60.0
    life_counter: Annotated[str, Spec("An input tag that its program keeps changing. Empty: it has none.")] = ""
    life_timeout_s: Annotated[
        float, Spec("A life counter that stands still this long means that the program has stopped.", "s", 0.2, 3600)
    ] = 5.0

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
