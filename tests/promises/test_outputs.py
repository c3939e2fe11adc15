"""Pins the JSON keys that commands print and the columns of the files that they write, by running them."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from opcua_server.ports import free_port
from tests.promises.pinning import assert_pinned
from tests.support import sunkeel

SERIES = {"pv.csv": ("pv_kw", 500), "demand.csv": ("demand_kw", 2)}
COARSE = "--set=sizing.step_s=3600 --set=sizing.typical_days=2"
COMMANDS = {
    "init": "init new --preset=lab-6600w",
    "check": "check new",
    "inspect": "inspect pv.csv",
    "schedule": "schedule utility-6600kw --forecast=pv.csv --out=plan.csv",
    "simulate": "simulate commercial-750kw --pv=pv.csv --trace=trace.csv",
    "compare": "compare commercial-750kw --pv=pv.csv --strategy=none --jobs=1",
    "share": "share twin-battery-10kw --demand=demand.csv --out=share.csv",
    "feeder": "feeder feeder-41-bus --out=feeder.csv",
    "size": f"size site-1mw --pv=day.csv --jobs=1 {COARSE}",
    "history": "history plant --out=history.csv",
    "backup": "backup plant --out=backup.sqlite",
    "preview": "preview commercial-750kw --data=run --change=control.mu=0.9",
    "replay": "replay plant --from=10:29:55 --to=10:31 --out=scenario",
    "train --list": "train --list",
    "tags export": "tags export new --out=tags.csv",
    "tags import": "tags import new tags.csv",
    "cert create": "cert create plant",
    "cert list": "cert list plant",
    "user list": "user list plant",
}


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from key_paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, f"{prefix.removesuffix('.')}[].")


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(__file__).with_name("stored") / "0.1.0" / "plant", "plant")
    for name, (column, kw) in SERIES.items():
        rows = (f"2026-05-12T12:{minute:02}:00-05:00,{kw + minute % 2}" for minute in range(30))
        Path(name).write_text("\n".join([f"time,{column}", *rows]))
    hours = (f"2026-05-12T{hour:02}:00:00Z,{max(900 - 150 * abs(hour - 12), 0)}" for hour in range(24))
    Path("day.csv").write_text("\n".join(["time,pv_kw", *hours]))


@pytest.mark.usefixtures("inputs")
def test_json_keys_and_file_columns(monkeypatch, command):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    flags = ("--data=run", "--start=12:00", "--speed=max", "--duration=125", f"--port={free_port()}", "--json")
    printed = {"run": json.loads(sunkeel("run", "commercial-750kw", *flags).stdout)}
    printed |= {name: command(*arguments.split()) for name, arguments in COMMANDS.items()}
    printed["doctor"] = command("doctor", "new", f"--set=interface.port={free_port()}")
    printed["any refusal"] = command("check", "nowhere", status=2)
    lines = [f"{name} --json: {path}" for name, result in printed.items() for path in key_paths(result)]
    for name in ("plan", "trace", "share", "feeder", "history", "tags"):
        header = Path(f"{name}.csv").read_text(encoding="utf-8-sig").partition("\n")[0]
        lines += [f"{name} file: column {at} {column}" for at, column in enumerate(header.split(","), start=1)]
    with closing(sqlite3.connect("run/historian.sqlite")) as historian:
        query = "SELECT v.name, cid + 1, c.name FROM sqlite_master v, pragma_table_info(v.name) c WHERE v.type = 'view'"
        lines += ["historian view {}: column {} {}".format(*row) for row in historian.execute(query)]
    assert_pinned("outputs.txt", lines)
