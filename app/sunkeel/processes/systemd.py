"""Tells systemd that the controller is ready, and that it still scans. Without systemd it does nothing."""

import asyncio
import contextlib
import os
import socket
import time
from collections.abc import Callable, Iterator
from math import inf

_FEEDS_PER_TIMEOUT = 4
_SCANS_PER_TIMEOUT = 3
_CLOSING_S = 45.0  # for closing links and files, and for the last messages


class ServiceManager:
    """Speaks the protocol of sd_notify(3)."""

    def __init__(self) -> None:
        address, timeout_us = os.environ.get("NOTIFY_SOCKET", ""), os.environ.get("WATCHDOG_USEC", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._timeout_s = int(timeout_us) / 1e6 if timeout_us.isdecimal() and int(timeout_us) else inf
        self._fed_at, self._is_stopping = -inf, False

    @contextlib.contextmanager
    def running(self, scan_s: float) -> Iterator[None]:
        """A plant that scans slowly gets a longer timeout than the unit file's."""
        if (needed_s := _SCANS_PER_TIMEOUT * scan_s) > self._timeout_s:
            self._timeout_s = needed_s
            self._send(f"WATCHDOG_USEC={round(needed_s * 1e6)}")
        self._send("READY=1")
        try:
            yield
        finally:
            self.stopping()

    def stopping(self, ramp_s: float = 0.0) -> None:
        """A ramp gets the time that it needs, whatever the unit file allows for a stop."""
        if not self._is_stopping:
            self._is_stopping = True
            self._send("STOPPING=1")
            if ramp_s:
                self._send(f"EXTEND_TIMEOUT_USEC={round((ramp_s + _CLOSING_S) * 1e6)}")

    def feed_watchdog(self) -> None:
        if self._timeout_s < inf and time.monotonic() - self._fed_at >= self._timeout_s / _FEEDS_PER_TIMEOUT:
            self._fed_at = time.monotonic()
            self._send("WATCHDOG=1")

    async def feed_while(self, is_paused: Callable[[], bool]) -> None:
        """An operator may pause or slow a simulated plant, and then no scan is due. A stop has its own timeout."""
        while self._timeout_s < inf:
            await asyncio.sleep(self._timeout_s / _FEEDS_PER_TIMEOUT)
            if is_paused():
                self.feed_watchdog()

    def _send(self, state: str) -> None:
        if self._address:
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(state.encode(), self._address)
