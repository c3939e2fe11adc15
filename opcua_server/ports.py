"""Addresses on this machine."""

import contextlib
import secrets
import socket
from itertools import chain, count, islice

LOOPBACK = "127.0.0.1"

# Systems give higher ports to outgoing connections, and one of those could take a port before its server has started.
_QUIET_PORTS = range(10_000, 32_768)
_TRIES = 100
_turns = count(secrets.randbelow(len(_QUIET_PORTS)))  # in turn, so that one process is never given a port twice


def endpoint_at(port: int, host: str = LOOPBACK) -> str:
    return f"opc.tcp://[{host}]:{port}" if ":" in host else f"opc.tcp://{host}:{port}"


def free_port(preferred: int = 0) -> int:
    """`preferred` if nothing listens there, and otherwise any free port."""
    others = (_QUIET_PORTS[turn % len(_QUIET_PORTS)] for turn in islice(_turns, _TRIES))
    for port in chain([preferred] if preferred else [], others):
        with contextlib.suppress(OSError), socket.create_server((LOOPBACK, port)):
            return port
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])
