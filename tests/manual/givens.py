"""The inputs that the manual's examples take for granted, made small. Each is written when it is first named."""

import shutil
from datetime import datetime, timedelta

import numpy as np

from opcua_server.ports import free_port
from opcua_server.security.pki import Pki
from plcconfig.toml_file.new_file import write_new_file
from tests.policies import policy_path
from tests.support import sunkeel, utility

_MIDNIGHT = datetime.fromisoformat("2026-05-12T00:00:00")  # with no zone, so on each site's own clock


def record_a_plant(folder):
    """A project whose real controller has run from 10:30 to 10:32 on 12 May 2026."""
    write_new_file(folder, utility())
    sunkeel("run", folder, "--start=10:30", "--duration=120", "--speed=max", f"--port={free_port()}")
    return folder


def provide(name, folder, recorded_plant):
    """`recorded_plant` is called only if it is needed."""
    if (folder / name).exists():
        return
    if name == "my-plant":
        shutil.copytree(recorded_plant(), folder / name)
    elif name in _WRITERS:
        _WRITERS[name](folder / name)


def _series(path, column, values, step_s, start_h=0):
    times = (_MIDNIGHT + timedelta(hours=start_h, seconds=step_s * step) for step in range(len(values)))
    rows = (f"{time.isoformat()},{value:.1f}" for time, value in zip(times, values, strict=True))
    path.write_text("\n".join([f"time,{column}", *rows, ""]), encoding="utf-8")


def _cloud_kw(peak_kw):
    """Five minutes at one second, with a cloud in the middle."""
    return peak_kw * np.interp(np.arange(300), [100, 130, 180, 210], [1, 0.4, 0.4, 1])


def _sunny_day_kw(peak_kw, steps):
    return peak_kw * np.maximum(-np.cos(np.linspace(0, 2 * np.pi, steps, endpoint=False)), 0)


def _days(folder):
    folder.mkdir()
    for name, peak_kw in (("bright", 5000), ("dull", 2000)):
        _series(folder / f"{name}.csv", "pv_kw", _cloud_kw(peak_kw), 1, start_h=12)


_WRITERS = {
    "day.csv": lambda path: _series(path, "pv_kw", _cloud_kw(5000), 1, start_h=12),
    "days": _days,
    "logger.csv": lambda path: _series(path, "Pac", _cloud_kw(5e6), 1, start_h=12),
    "forecast.csv": lambda path: _series(path, "pv_kw", _sunny_day_kw(5000, 24), 3600),
    "pv.csv": lambda path: _series(path, "pv_kw", _sunny_day_kw(900, 96), 900),
    "load.csv": lambda path: _series(path, "load_kw", 200 + _sunny_day_kw(400, 96), 900),
    "policy.npz": lambda path: shutil.copy(policy_path(), path),
    "client.der": lambda path: shutil.copy(_certificate_in(path.with_name("client-pki")), path),
}


def _certificate_in(folder):
    (pki := Pki(folder)).create()
    return pki.certificate_path
