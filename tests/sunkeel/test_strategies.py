"""Another package's strategy, found through a real entry point. The example is the manual's own."""

import os
import re
import tomllib

import pandas as pd
import pytest

from tests.support import REPOSITORY, sunkeel


@pytest.fixture
def simulate_with(tmp_path):
    manual = (REPOSITORY / "docs" / "python.md").read_text(encoding="utf-8").partition("## Writing a strategy")[2]
    code, declaration = re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)
    entries = tomllib.loads(declaration)["project"]["entry-points"]["sunkeel.strategies"] | {
        "broken": "nowhere:Nothing"
    }
    (tmp_path / "night_charge.py").write_text(code)
    (metadata := tmp_path / "night_charge-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: night-charge\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("\n".join(["[sunkeel.strategies]", *map(" = ".join, entries.items())]))
    (tmp_path / "pv.csv").write_text("time,pv_kw\n" + "".join(f"2026-05-12T00:00:0{s}Z,0\n" for s in range(5)))
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    command = ("simulate", "utility-6600kw", "--pv", "pv.csv", "--trace", "trace.csv", "--strategy")
    return lambda name, status=0: sunkeel(*command, name, status=status, **options)


def test_the_manuals_strategy_runs(simulate_with, tmp_path):
    simulate_with("night-charge")
    assert pd.read_csv(tmp_path / "trace.csv")["battery_p_kw"].tolist() == [0, -264, -264, -264, -264]


def test_a_strategy_that_cannot_be_loaded_says_so(simulate_with):
    assert "nowhere:Nothing: cannot be loaded" in simulate_with("broken", status=1).stderr
