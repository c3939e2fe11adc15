"""Addresses on this machine."""

import socket

LOOPBACK = "127.0.0.1"


def endpoint_at(port: int, host: str = LOOPBACK) -> str:
    return f"opc.tcp://[{host}]:{port}" if ":" in host else f"opc.tcp://{host}:{port}"


def free_port(preferred: int = 0) -> int:
    """`preferred` if nothing listens there, and otherwise any free port."""
    try:
        with socket.create_server((LOOPBACK, preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return free_port()
