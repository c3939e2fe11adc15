"""The scan's timing on an encrypted link to a device in another process, while the controller is busy."""

import asyncio
import contextlib
import itertools
import logging
import os
import secrets
import tempfile
import time
from collections.abc import Callable, Coroutine, Iterator
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from asyncua import ua

from opcua_server.ports import LOOPBACK, endpoint_at, free_port
from opcua_server.security.access import Gate
from opcua_server.security.accounts import accounts_in
from opcua_server.security.pki import pki_in
from opcua_server.simulation.plant import SimulatedPlant
from opcua_server.simulation.plant_server import PLANT_NAMESPACE, PlantServer
from plcconfig.parameters import Role
from plcconfig.project import Project
from sunkeel.field.opcua.login import login_for
from sunkeel.field.opcua.session import Login, Session
from sunkeel.field.passwords import password_variable
from sunkeel.protocol.client import OperatorClient
from sunkeel.protocol.history import TrendRequest
from sunkeel.protocol.modes import Mode
from sunkeel.serving.station import Station, running_station
from sunkeel.workspace import Workspace

_SCAN_S, _SCANS, _CLIENTS = 0.1, 3000, 5
_REPLAN_SCANS = 50
_USER = "bench"


def scan_under_load() -> dict[str, float]:
    """It takes five minutes, as it runs at real time."""
    with tempfile.TemporaryDirectory() as folder:
        port, password = free_port(), secrets.token_hex()
        device = {"endpoint": endpoint_at(port), "namespace": PLANT_NAMESPACE, "login": "password", "user": _USER}
        workspace = Workspace.open(
            "utility-6600kw", {"control.scan_s": _SCAN_S, "servers.device": device}, Path(folder)
        )
        pki_in(workspace.data).create()  # every party presents this one certificate, and so trusts the others
        accounts_in(workspace.data).add(_USER, Role.ENGINEER, password)
        os.environ[password_variable("device")] = password
        return asyncio.run(_measure(workspace, port, password))


async def _measure(workspace: Workspace, device_port: int, password: str) -> dict[str, float]:
    project, port = workspace.file.project, free_port()
    device = (_serve_device, project.as_simulated(), workspace.data, device_port)
    async with running_station(workspace, port) as station:
        with _in_process(*device):
            station.state.operation.set_mode(Mode.AUTO)
            await _until_driving(station)
            with _in_process(_pull_trends, workspace.data, endpoint_at(port), password):
                durations_ms, missed = await _scan(station)
            bare_ms = await _bare_exchanges(workspace)
        with _in_process(*device):
            resume_s = await _time_to_resume(station, device_port)
    return {
        "scan_median_ms": float(np.median(durations_ms)),
        "scan_99th_percentile_ms": float(np.percentile(durations_ms, 99)),
        "scans_missed": missed,
        "bare_asyncua_median_ms": float(np.median(bare_ms)),
        "bare_asyncua_99th_percentile_ms": float(np.percentile(bare_ms, 99)),
        "resume_s": resume_s,
    }


async def _until_driving(station: Station) -> None:
    while not (record := await station.scanner.scan()) or record.samples["pv.limit_kw"].quality:
        pass


async def _scan(station: Station) -> tuple[list[float], float]:
    durations_ms, missed_before = [], 0
    for scan in range(-_REPLAN_SCANS, _SCANS):  # the first few give the clients time to log in
        if not scan % _REPLAN_SCANS:
            station.state.scheduler.replan()
        record = await station.scanner.scan()
        assert record
        if scan < 0:
            missed_before = station.scanner.clock.missed_scans
        else:
            durations_ms.append(record.samples["scan.duration_ms"].value)
    return durations_ms, float(station.scanner.clock.missed_scans - missed_before)


async def _bare_exchanges(workspace: Workspace) -> list[float]:
    """The same nodes at the same pace, with nothing else going on."""
    project, durations_ms = workspace.file.project, []
    session = await Session.open(project.servers["device"].endpoint, login_for(project, "device", workspace.data), 2)
    inputs, outputs = (
        [session.node_id(PLANT_NAMESPACE, tag) for tag in project.tags_of(way)] for way in ("input", "output")
    )
    async with contextlib.aclosing(session):
        values = [ua.DataValue(result.Value) for result in await session.read(outputs)]
        for _ in range(100):
            await asyncio.sleep(_SCAN_S)
            began_at = time.perf_counter()
            await session.client.uaclient.read_attributes(inputs, ua.AttributeIds.Value)
            await session.client.uaclient.write_attributes(outputs, values)
            durations_ms.append(1000 * (time.perf_counter() - began_at))
    return durations_ms


async def _time_to_resume(station: Station, device_port: int) -> float:
    """From the moment that the restarted server listens until a setpoint has been written to it."""
    while True:
        await station.scanner.scan()
        with contextlib.suppress(OSError):
            (await asyncio.open_connection(LOOPBACK, device_port))[1].close()
            break
    returned_at = time.perf_counter() - _SCAN_S
    await _until_driving(station)
    return time.perf_counter() - returned_at


@contextlib.contextmanager
def _in_process(work: Callable[..., Coroutine[Any, Any, None]], *arguments: object) -> Iterator[None]:
    process = get_context("spawn").Process(target=_run, args=(work, *arguments), daemon=True)
    process.start()
    try:
        yield
    finally:
        process.kill()
        process.join()


def _run(work: Callable[..., Coroutine[Any, Any, None]], *arguments: object) -> None:
    logging.disable()
    asyncio.run(work(*arguments))


async def _serve_device(project: Project, data: Path, port: int) -> None:
    sunshine_kw = itertools.cycle((3000 + 1500 * np.sin(np.linspace(0, 2 * np.pi, 1200))).tolist())
    gate = Gate(authentication=accounts_in(data), pki=pki_in(data))
    server = PlantServer(project, SimulatedPlant(project, time.time(), sunshine_kw), 1.0, False, gate)
    await server.start(port)
    await server.run()


async def _pull_trends(data: Path, endpoint: str, password: str) -> None:
    """Each client asks for the last quarter hour of four tags, once a second."""
    login = Login(_USER, password, "sign-and-encrypt", pki_in(data))

    async def pull(client: OperatorClient) -> None:
        tags = ["pv.p_kw", "pcc.p_kw", "supercap.p_kw", "battery.p_kw"]
        while True:
            await client.trend(TrendRequest(tags=tags, from_s=time.time() - 900, to_s=time.time(), points=900))
            await asyncio.sleep(1)

    await asyncio.gather(*map(pull, [await OperatorClient.open(endpoint, login) for _ in range(_CLIENTS)]))
