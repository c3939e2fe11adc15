"""Small plants and data that many tests share."""

import importlib.util
import os
import pkgutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from sunkeel import Series, load_project, protocol
from sunkeel.protocol.calls import Call

REPOSITORY = Path(__file__).parents[1]
MEASUREMENTS = REPOSITORY.parent / "shared"
MIDNIGHT_S = 1_778_562_000.0  # 2026-05-12T00:00-05:00, on the presets' clock
NOON_S = MIDNIGHT_S + 12 * 3600


def utility(**overrides):
    """The 6.6 MW preset. Double underscores stand for dots: utility(control__mu=0.9)."""
    return preset("utility-6600kw", **overrides)


def preset(name, **overrides):
    return load_project(name, {key.replace("__", "."): value for key, value in overrides.items()})


def series(*stretches, start_s=NOON_S, step_s=1.0):
    """series((60, 1000), (30, 0)) is 60 steps of 1,000 kW and then 30 of nothing."""
    return Series(start_s, step_s, np.concatenate([np.full(steps, float(kw)) for steps, kw in stretches]))


def measured(relative_path):
    """A file of the measured data that lies beside the repository. CI must have it; elsewhere its tests skip."""
    path = MEASUREMENTS / relative_path
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the measured data is not at {MEASUREMENTS}")
    return path


def independent_audit():
    """The auditor that comes with the measured data. It shares no code with Sunkeel."""
    spec = importlib.util.spec_from_file_location("audit", measured("tools/audit.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def declared_calls():
    modules = [
        importlib.import_module(f"sunkeel.protocol.{each.name}") for each in pkgutil.iter_modules(protocol.__path__)
    ]
    return {each for module in modules for each in vars(module).values() if isinstance(each, Call)}


def wait_until(condition, timeout_s=60):
    """Returns the condition's first true result. The timeout only ends a test that has already failed."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def sunkeel(*arguments, status=0, **options):
    """Runs the real command."""
    command = [sys.executable, "-m", "sunkeel", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done
