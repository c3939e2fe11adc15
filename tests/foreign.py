"""Peers that run on node-opcua, an OPC UA stack that shares no code with Sunkeel."""

import os
import shutil

import pytest

from tests.support import REPOSITORY

PEERS = REPOSITORY / "tests" / "peers"


def node_script(name: str) -> list[str]:
    """The command line for tests/peers/NAME. CI must be able to run it; elsewhere its tests skip."""
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    if not (node := shutil.which("node")):
        give_up("Node is not installed")
    if not (PEERS / "node_modules" / "node-opcua" / "package.json").exists():
        give_up("node-opcua is not installed; `python3 installers/launch.py test` installs it with npm")
    return [node, str(PEERS / name)]
