"""Small scenarios for tests."""

import contextlib

from opcua_server.ports import endpoint_at, free_port
from sunkeel.protocol.client import OperatorClient
from sunkeel.training.trainer import Trainer

HEAD = """\
format = 1
title = "Test"
briefing = "Watch."
plant = "utility-6600kw"
start = "11:00"
duration_s = 40
"""
OBJECTIVE = """
[objectives.seen]
text = "Answer the alarm"
acknowledge = "link_lost"
"""
SERVER = """
[servers.plc]
endpoint = "opc.tcp://127.0.0.1:{port}"
namespace = "urn:vendor:plc"
security = "none"
"""


def written(folder, text):
    folder.mkdir(exist_ok=True)
    (path := folder / "scenario.toml").write_text(text, encoding="utf-8")
    return path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextlib.asynccontextmanager
async def at_the_desk(exercise):
    """Yields a running trainer, and a trainee's client."""
    trainer, port = Trainer(exercise), free_port()
    async with trainer.running(port), contextlib.aclosing(await OperatorClient.open(endpoint_at(port))) as client:
        yield trainer, client
