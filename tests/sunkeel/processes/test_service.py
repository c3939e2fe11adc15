"""`sunkeel run` as systemd sees it, through a real notification socket."""

import asyncio
import contextlib
import os
import signal
import socket
import subprocess
import sys
from itertools import islice

import pytest

from opcua_server.ports import endpoint_at, free_port
from sunkeel.processes.systemd import ServiceManager
from sunkeel.protocol.client import OperatorClient
from tests.live import eventually, running_task

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd is Linux's")


def waiting_news(listener):
    listener.settimeout(0)
    with contextlib.suppress(BlockingIOError):
        while True:
            yield listener.recv(100).decode()


def news(listener):
    listener.settimeout(120)
    while True:
        yield listener.recv(100).decode()


async def test_it_reports_ready_feeds_the_watchdog_even_when_paused_and_stops_in_order(tmp_path):
    name, port = f"sunkeel-test-{os.getpid()}", free_port()
    command = [sys.executable, "-m", "sunkeel", "run", "utility-6600kw", f"--data={tmp_path}", f"--port={port}"]
    command += ["--speed=10", "--set=control.scan_s=0.5", "--set=control.strategy=none"]
    environment = os.environ | {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "1000000"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{name}")
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
            try:
                first = list(islice(news(listener), 4))
                assert first == ["WATCHDOG_USEC=1500000", "READY=1", "WATCHDOG=1", "WATCHDOG=1"]  # three scans
                async with contextlib.aclosing(await OperatorClient.open(endpoint_at(port))) as client:
                    await eventually(client.snapshot, lambda now: now.time_s)
                    await client.set_speed(0)
                assert set(waiting_news(listener)) <= {"WATCHDOG=1"}
                assert list(islice(news(listener), 3)) == ["WATCHDOG=1"] * 3
            finally:
                process.send_signal(signal.SIGTERM)
            assert next(each for each in news(listener) if each != "WATCHDOG=1") == "STOPPING=1"
    assert process.returncode == 0
    entries = (tmp_path / "controller.log").read_text().splitlines()
    assert entries[0].endswith("starts utility-6600kw.")
    assert entries[-1].endswith("The controller has stopped.")


async def test_a_scan_that_hangs_starves_the_watchdog(monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", f"@sunkeel-hang-{os.getpid()}")
    monkeypatch.setenv("WATCHDOG_USEC", "3000000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0sunkeel-hang-{os.getpid()}")
        service = ServiceManager()
        async with running_task(service.feed_while(lambda: False)):
            with service.running(1.0):  # the event loop lives, and nobody reports a scan
                await asyncio.sleep(1.6)
                assert list(waiting_news(listener)) == ["READY=1"]
