"""Has this version write one of each stored format: python -m tests.promises.write_release"""

import asyncio
import contextlib
import json
import logging
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_server.ports import free_port
from opcua_server.security.certificates import fingerprint_of, self_signed
from sunkeel import load_project
from sunkeel.desktop.preferences import preferences
from sunkeel.desktop.trends.layouts import layouts_text
from sunkeel.field.opcua.session import Login
from sunkeel.historian.store import Store
from sunkeel.policy_file import write_policy
from sunkeel.projects import open_project
from sunkeel.protocol import alarms, dispatch, history
from sunkeel.protocol.client import OperatorClient
from sunkeel.protocol.dispatch import DemandProfile
from sunkeel.training.attempts import keep
from sunkeel.training.autopilot import fly
from sunkeel.training.exercise import Exercise
from tests.live import eventually
from tests.policies import wild_policy
from tests.promises.running import running
from tests.support import REPOSITORY, sunkeel

STORED = Path(__file__).absolute().with_name("stored")
NOT_KEPT = ("*.lock", "*.key", "*.log*", "*.tmp", "*-wal", "*-shm")
ROLES = ("device", "viewer", "operator", "engineer", "administrator")
NOTE = 'Übergabe: "fan 2" isn\'t turning; 45 °C\nsecond line'
LAYOUTS = {"Störung, night": [["pcc.p_kw", "pv.p_kw"], ["battery.soc"]]}
SETTINGS = (
    "site.name=Süd 1",
    "control.strategy=predictive",
    "operation.resume_mode=true",
    "historian.samples_days=1",
    "grid_support.export_limit_kw=9000",
    "sizing.battery.cost_per_kwh=900",
    "tags.pcc.f_hz.deadband=0.005",
    "tags.battery.temperature_c.unit=°C",
    "interlocks.battery_hot.when=battery.temperature_c > 45 AND battery.soc > 0.9",
    "interlocks.battery_hot.action=stop-unit",
    "interlocks.battery_hot.unit=battery",
    *(
        f"alarms.{name}.{cell}"
        for name in ("seen", "unseen", "shelved", "parked")
        for cell in ("tag=battery.soc", "when=above", "limit=0.1", "delay_s=0", "priority=low")
    ),
)
WIRING = (
    "servers.plc.endpoint=opc.tcp://plc.invalid:4840",
    "servers.plc.namespace=urn:example:plc",
    "servers.plc.login=password",
    "servers.plc.user=ems",
    "servers.meter.endpoint=hosted",
    "servers.meter.user=device",
    "tags.pcc.f_hz.server=meter",
    "tags.battery.p_kw.type=INT",
    "tags.battery.p_kw.scale=-0.1",
    "tags.battery.p_kw.node=/Battery/Power",
    "forecast.folder=forecasts",
    "interface.host=0.0.0.0",
)


def main():
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    if (target := STORED / version("sunkeel")).exists():
        sys.exit(f"{target} exists. A release's files are never written again; raise the version first.")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["SUNKEEL_HOME"] = str(Path("home").absolute())
        write_projects()
        written = {"note": NOTE, "layouts": LAYOUTS, "accounts": write_accounts(), **write_certificates()}
        asyncio.run(operate(written["accounts"]))
        prune_the_first_run()
        write_training()
        write_preferences()
        Path("written.json").write_text(json.dumps(written, indent=2) + "\n")
        shutil.copytree(".", target, ignore=shutil.ignore_patterns(*NOT_KEPT))
    refuse_traces_of_this_machine(target, folder)


def write_projects():
    sunkeel("init", "plant", "--preset=feeder-41-bus", "--full", *(f"--set={each}" for each in SETTINGS))
    write_policy(Path("plant/policy.npz"), wild_policy())
    open_project("plant").save({"learned.policy": "policy.npz"}, Path("plant/plant.toml"))
    sunkeel("init", "wired", "--preset=commercial-750kw", "--full", *(f"--set={each}" for each in WIRING))
    sunkeel("tags", "export", "wired", "--out=wired/tags.csv")


def write_accounts():
    accounts = {role: {"role": role, "password": f"{role}'s päss phrase"} for role in ROLES}
    for name, account in accounts.items():
        flags = ("--role", account["role"], "--password-stdin")
        sunkeel("user", "add", "plant", name, *flags, input=account["password"], encoding="utf-8")
    return accounts


def write_certificates():
    """Their keys are thrown away."""
    fingerprints = {}
    for name, command in {
        "trusted": ("cert", "trust", "plant"),
        "revoked": ("cert", "revoke", "plant"),
        "scada": ("user", "add", "plant", "scada", "--certificate"),
    }.items():
        certificate = self_signed(rsa.generate_private_key(65537, 2048), f"urn:example:{name}", [name], 36_500)
        Path("peer.tmp").write_bytes(certificate.public_bytes(Encoding.DER))
        sunkeel(*command, "peer.tmp")
        fingerprints[name] = fingerprint_of(certificate)
    return {"certificates": fingerprints}


async def operate(accounts):
    """Two runs of the same morning, which makes two timelines."""
    flags = (f"--port={free_port()}", "--set=operation.resume_mode=false")
    sunkeel("run", "plant", "--start=10:30", "--speed=max", "--duration=15", *flags)
    async with running("plant", start="10:29:50") as (local, endpoint, _):
        login = Login("engineer", accounts["engineer"]["password"], "none")
        async with contextlib.aclosing(await OperatorClient.open(endpoint, login)) as engineer:
            now = await eventually(local.snapshot, lambda snapshot: snapshot.plan.edges_s and snapshot.alarms)
            await engineer.acknowledge("seen")
            await engineer.call(alarms.SHELVE, alarms.ShelvingRequest(alarm="shelved", reason="test", duration_s=3600))
            await engineer.call(alarms.REMOVE_FROM_SERVICE, alarms.ReasonedRequest(alarm="parked", reason="repair"))
            await engineer.call(history.ADD_NOTE, history.NewNote(text=NOTE))
            await engineer.tune({"control.mu": 0.93, "control.strategy": "dispatch"})
            await engineer.call(dispatch.SET_DEMAND, DemandProfile(start_s=now.time_s, demand_kw=[100, -50.5] * 10))
            await eventually(local.snapshot, lambda snapshot: snapshot.time_s > now.time_s + 20)
            await engineer.set_mode("monitor")
            await engineer.emergency_stop()
            last_s = (await local.snapshot()).time_s
            await eventually(local.snapshot, lambda snapshot: snapshot.time_s > last_s + 1)


def prune_the_first_run():
    """Retention waits for a day of recording, which is too large to keep. So a day is claimed while it takes a step."""
    path = Path("plant/data/historian.sqlite")
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("UPDATE days SET minutes = minutes + 1440 WHERE timeline = 2")
        with contextlib.closing(Store(path, load_project("plant"))) as store:
            store.prune()
        connection.execute("UPDATE days SET minutes = minutes - 1440 WHERE timeline = 2")


def write_training():
    sunkeel("replay", "plant", "--from=10:29:55", "--to=10:31", "--out=scenario")
    exercise = Exercise.open("scenario")
    keep(exercise.debrief(*asyncio.run(fly(exercise, (), ()))))


def write_preferences():
    settings = preferences()
    for key, value in {"theme": "dark", "page": 2, "trends/layouts": layouts_text(LAYOUTS)}.items():
        settings.setValue(key, value)
    settings.sync()


def refuse_traces_of_this_machine(target, folder):
    traces = [folder, str(REPOSITORY), "PRIVATE KEY", *[socket.gethostname()] * (len(socket.gethostname()) > 5)]
    for path in filter(Path.is_file, target.rglob("*")):
        if found := [trace for trace in traces if trace.encode() in path.read_bytes()]:
            sys.exit(f"Do not commit {target}: {path.name} holds {found}.")


if __name__ == "__main__":
    main()
