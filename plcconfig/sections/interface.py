"""The controller's own OPC UA server."""

from typing import Annotated

from plcconfig.parameters import Section, Spec

LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")


class Interface(Section):
    """The controller's own OPC UA server, which the control room and other clients use."""

    host: Annotated[str, Spec("The address to listen on; 0.0.0.0 is every one.")] = "127.0.0.1"
    port: Annotated[int, Spec("Its TCP port.", "", 1, 65535)] = 4840
    allow_insecure: Annotated[bool, Spec("Also accept unencrypted clients. It shows as insecure.")] = False
    allow_anonymous: Annotated[bool, Spec("Let clients read without logging in.")] = False
