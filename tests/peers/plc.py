"""Runs plc.js, with a node for each of a project's tags."""

import contextlib
import json
import subprocess
from pathlib import Path

from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.pki import pki_in
from plcconfig.signals import Quality
from sunkeel.field.driver import driver_for
from tests.foreign import node_script
from tests.live import eventually
from tests.support import utility

NAMESPACE, SPARE_NAMESPACE = "urn:plc", "urn:plc;spare"
TAGS = [*utility().tags_of("input"), *utility().tags_of("output")]
IDS = {tag: f"i={number}" for number, tag in enumerate(TAGS, 1)}
LIMIT, BATTERY, HEARTBEAT = "pv.limit_kw", "battery.setpoint_kw", "controller.heartbeat"
ORDERS = {LIMIT: 900, "pv.q_setpoint_kvar": 20, "supercap.setpoint_kw": 30, BATTERY: -40, HEARTBEAT: 7}


def variable(tag, **changes):
    """`battery.setpoint_kw` is at /battery/setpoint_kw, so two units have setpoints of one name."""
    kind, value = ("Int16", 0) if tag == HEARTBEAT else ("Double", 50 if tag == "pcc.f_hz" else 0.5)
    return {"id": IDS[tag], "path": tag.split("."), "type": kind, "value": value} | changes


class Plc:
    def __init__(self, folder: Path) -> None:
        self.data, self.port, self._log = folder / "data", free_port(), folder / "plc.log"
        self._command = [*node_script("plc.js"), "--pki", str(folder / "pki"), "--port", str(self.port)]

    def __enter__(self):
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, text=True
            )
        pki_in(self.data).create()
        pki_in(self.data).trust(Path(self._answer()["certificate"]))
        return self

    def __exit__(self, *_):
        with self._process:
            self._process.kill()

    def tell(self, **request) -> dict:
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return self._answer()

    def replace(self, tag, **changes):
        self.tell(remove=[IDS[tag]], add=[variable(tag, **changes)])

    def project(self, port=None, *, by_path=True, **overrides):
        """Requests may take long, so that a busy machine drops no link."""
        server = {"endpoint": endpoint_at(port or self.port), "namespace": NAMESPACE, "security": "none"}
        nodes = {f"tags.{tag}.node": "/" + tag.replace(".", "/") if by_path else IDS[tag] for tag in TAGS}
        settings = {"servers.plc": server | {"timeout_s": 20}, "control.scan_s": 10, **nodes}
        return utility(**settings | {key.replace("__", "."): value for key, value in overrides.items()})

    @contextlib.asynccontextmanager
    async def link(self, port=None, **options):
        async with contextlib.aclosing(driver_for(self.project(port, **options), "plc", self.data).link()) as link:
            await link.first_attempt()
            yield link

    def _answer(self) -> dict:
        line = self._process.stdout.readline()
        assert line, self._log.read_text()
        return json.loads(line)


async def scan(link, orders=ORDERS):
    """Returns the values that were read as good."""
    samples = await link.read()
    await link.write(orders)
    return {tag: sample.value for tag, sample in samples.items() if sample.quality is Quality.GOOD}


async def scan_until_whole(link, orders=ORDERS, timeout_s=20):
    """Until every input is good and every write is accepted."""
    return await eventually(
        lambda: scan(link, orders), lambda good: len(good) == len(link.read_tags) and not link.refusal, timeout_s
    )
