"""Untrained policies, and a guard for the tests that train one."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from plcconfig.errors import OperationError
from sunkeel.control.policy import INPUTS, Policy
from sunkeel.extras import require_extra
from sunkeel.policy_file import write_policy


def wild_policy(strength=1.0):
    """Random weights. At strength 0 it asks for no change."""
    random, shapes = np.random.default_rng(0), ((len(INPUTS), 8), (8, 2))
    return Policy(tuple((strength * random.normal(size=shape), np.zeros(shape[1])) for shape in shapes), 60.0, 1.4)


@cache
def policy_path(strength=0.0):
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    write_policy(path := Path(folder, "policy.npz"), wild_policy(strength))
    return str(path)


def need_rl():
    try:
        require_extra("rl", "learn")
    except OperationError:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the extra `rl` is not installed")
