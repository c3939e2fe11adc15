"""Drives requests.js."""

import asyncio
import contextlib
import json
from subprocess import PIPE

from tests.foreign import node_script


@contextlib.asynccontextmanager
async def foreign_requests(port, password, folder):
    """Yields a function that has node-opcua send a service's request, and returns the response."""

    async def ask(service, user="viewer", **fields):
        line = fields if service == "logins" else {"request": {"$": f"{service}Request", **fields}}
        peer.stdin.write(json.dumps({"user": user, **line}).encode() + b"\n")
        reply = await asyncio.wait_for(peer.stdout.readline(), 60)
        assert reply, "the peer's error is in the output"
        return json.loads(reply)

    command = [*node_script("requests.js"), f"--port={port}", f"--password={password}", f"--pki={folder}"]
    peer = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, limit=2**24)
    try:
        yield ask
    finally:
        peer.stdin.close()
        await peer.wait()
