"""A node-opcua client operates a real controller on the simulated plant."""

import asyncio
import contextlib
import itertools
import json
import sqlite3
import ssl
from pathlib import Path
from subprocess import PIPE

from opcua_server.ports import free_port
from opcua_server.security.accounts import accounts_in
from opcua_server.security.pki import pki_in
from plcconfig.parameters import Role
from sunkeel.workspace import Workspace
from tests.foreign import node_script
from tests.live import eventually, scanning_station, served_plant

PASSWORD = "correct horse"
ALARM = {"alarms.cloud.tag": "pv.available_kw", "alarms.cloud.when": "below", "alarms.cloud.limit": 2900}


class Peer:
    def __init__(self, process):
        self._process = process

    def tell(self, line=""):
        self._process.stdin.write(f"{line}\n".encode())

    async def report(self):
        line = await asyncio.wait_for(self._process.stdout.readline(), 60)
        assert line, "the client ended; its error is in the captured output"
        return json.loads(line)


@contextlib.asynccontextmanager
async def foreign_client(**options):
    command = [*node_script("client.js"), *(f"--{name}={value}" for name, value in options.items())]
    process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE)
    try:
        yield Peer(process)
    finally:
        process.stdin.close()
        await process.wait()


@contextlib.asynccontextmanager
async def running_station(workspace, port, sunshine_kw):
    async with (
        served_plant(workspace.file.project, sunshine_kw, 20) as (_, endpoint),
        scanning_station(workspace, port, endpoint) as station,
    ):
        yield station


def site_that_the_peer_trusts(folder):
    data, trusted = folder / "data", folder / "peer" / "trusted" / "certs"
    workspace = Workspace.open("utility-6600kw", ALARM | {"control.strategy": "low-pass"}, data)
    accounts_in(data).add("ada", Role.ENGINEER, PASSWORD)
    (pki := pki_in(data)).create()
    trusted.mkdir(parents=True)
    (trusted / "sunkeel.pem").write_text(ssl.DER_cert_to_PEM_cert(pki.certificate_path.read_bytes()))
    return workspace, pki


async def test_it_logs_in_reads_subscribes_tunes_acknowledges_and_pages_through_history(tmp_path):
    (workspace, pki), port = site_that_the_peer_trusts(tmp_path), free_port()
    is_cloudy = False
    sunshine_kw = (2800.0 if is_cloudy else 3000.0 + step % 100 for step in itertools.count())

    async def logged(query, count=1):
        async def look():
            with contextlib.closing(sqlite3.connect(workspace.historian_path)) as connection:
                return connection.execute(query).fetchall()

        return await eventually(look, lambda rows: len(rows) >= count)

    async with (
        foreign_client(pki=tmp_path / "peer", port=port, user="ada", password=PASSWORD, alarm="cloud") as peer,
        running_station(workspace, port, sunshine_kw) as station,
    ):
        pki.trust(Path((await peer.report())["certificate"]))
        await logged("SELECT 1 FROM timelines")  # tuning is refused until the plant has answered
        peer.tell()
        assert await peer.report() == {"before": 0.97, "after": 0.9}
        assert station.scanner.project.control.mu == 0.9

        is_cloudy = True
        alarm = await peer.report()
        raised, (start, repeated, end), acknowledged = alarm["raised"], alarm["refreshed"], alarm["acknowledged"]
        assert (raised["ActiveState.Id"], raised["AckedState.Id"], raised["Retain"]) == (True, False, True)
        assert (raised["Message"]["text"], raised["Severity"]) == ("cloud", 500)
        assert (start["EventType"], repeated, end["EventType"]) == ("ns=0;i=2787", raised, "ns=0;i=2788")
        assert (acknowledged["AckedState.Id"], acknowledged["ClientUserId"]) == (True, "ada")
        assert station.state.alarms.states["cloud"].is_acknowledged

        rows = await logged("SELECT time_ms, value FROM readings WHERE tag = 'pcc.p_kw' ORDER BY 1 LIMIT 21", 21)
        expected = [list(row) for row in rows if row[0] < rows[0][0] + 20_000]
        peer.tell(rows[0][0])
        history = await peer.report()
        assert [list(itertools.chain(*pages)) for pages in history.values()] == [expected, expected[::-1]]
        assert [len(pages) > 1 for pages in history.values()] == [True, True]

        assert await logged("SELECT action, new, outcome FROM audit_log WHERE user = 'ada'", 4) == [
            ("login", "engineer, encrypted", "ok"),
            ("change", "0.9", "ok"),
            ("write", "0.9", "ok"),
            ("call", "On my way", "ok"),
        ]
