"""Small plants and data that many tests share."""

import importlib.util
import os
from pathlib import Path

import numpy as np
import pytest

from sunkeel import Series, load_project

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
