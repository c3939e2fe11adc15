import asyncio
import shutil
import subprocess
import sys

import numpy as np
import pytest

from opcua_server.security.access import Account
from plcconfig.errors import InputError
from plcconfig.parameters import Role
from plcconfig.toml_file.project_file import ProjectFile
from sunkeel import load_project, simulate
from sunkeel.control.policy import INPUTS, Policy
from sunkeel.policy_file import write_policy
from sunkeel.projects import comparable_strategies, open_project
from sunkeel.runtime.state import State
from sunkeel.runtime.tuning import Tuning
from sunkeel.training.exercise import Exercise
from sunkeel.workspace import Workspace
from tests.policies import policy_path
from tests.support import preset, series, sunkeel
from tests.training import HEAD, OBJECTIVE

LEARNED = {"control.strategy": "learned"}


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.toml").write_text(ProjectFile.open("site-1mw").text + '[learned]\npolicy = "policy.npz"\n')
    return tmp_path


def test_the_policy_is_asked_once_a_step_and_its_answer_is_held(tmp_path):
    layer = np.zeros((len(INPUTS), 2)), np.arctanh([-0.5, 0])
    write_policy(path := tmp_path / "policy.npz", Policy((layer,), 60.0, 1.0))
    project = preset("site-1mw", control__strategy="learned", learned__policy=str(path))
    battery_kw = simulate(project, series((180, 400))).trace.columns["battery_p_kw"]
    # Each minute it charges harder by half of its ramp limit, which is a quarter of 80.29 kW.
    assert battery_kw[[5, 55, 65, 115, 125]] == pytest.approx(-80.29 / 8 * np.array([1, 1, 2, 2, 3]), rel=0.01)


def test_between_answers_storage_keeps_the_ramp_limit():
    project = preset("site-1mw", control__strategy="learned", learned__policy=policy_path())
    pv = series((70, 400), *((1, kw) for kw in range(400, 250, -5)), (170, 250))
    assert simulate(project, pv).scores["ramp_compliance"] == 1
    assert simulate(preset("site-1mw", control__strategy="none"), pv).scores["ramp_compliance"] < 0.9


def test_it_runs_where_torch_cannot_be_imported(plant):
    shutil.copy(policy_path(1.0), plant)
    script = f"""
import sys
class Absent:
    def find_spec(name, *_):
        if name in ("torch", "stable_baselines3", "gymnasium"):
            raise ModuleNotFoundError(f"No module named {{name}}")
sys.meta_path.insert(0, Absent)
import numpy, sunkeel, sunkeel.studies.sizing.learned_layer
run = sunkeel.simulate(sunkeel.load_project({str(plant)!r}, {LEARNED}), sunkeel.Series(1.8e9, 1.0, numpy.ones(90)))
print(abs(run.trace.columns["battery_p_kw"]).max())
from sunkeel.cli import main
sys.argv = ["sunkeel", "learn", "site-1mw", "--out", "policy.npz"]
main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=plant)
    assert float(done.stdout) > 1
    assert done.returncode == 1
    assert "Install the extra `rl`" in done.stderr


def test_a_missing_or_bad_policy_is_reported_before_anything_runs(plant):
    with pytest.raises(InputError, match=r"learned\.policy: strategy learned needs a policy"):
        load_project("site-1mw", LEARNED)
    with pytest.raises(InputError, match=r"policy\.npz: no such file"):
        Workspace.open(plant, LEARNED, None)
    (plant / "policy.npz").write_text("weights")
    assert "not an npz file" in sunkeel("check", plant, "--set", "control.strategy=learned", status=2).stderr


def test_tuning_to_it_is_refused_until_its_policy_is_there(plant):
    workspace = Workspace.open(plant, {}, None)
    operation = State.resumed(workspace.file.project, workspace.data, None).operation
    tuning, engineer = Tuning(workspace, operation), Account("engineer", Role.ENGINEER)
    with pytest.raises(InputError, match=r"policy\.npz"):
        asyncio.run(tuning.change(LEARNED, engineer))
    assert load_project(plant).control.strategy != "learned"
    shutil.copy(policy_path(), plant)
    assert asyncio.run(tuning.change(LEARNED, engineer)) == load_project(plant)
    assert load_project(plant).control.strategy == "learned"


def test_it_is_compared_only_where_a_policy_is_named():
    assert "learned" not in comparable_strategies(open_project("site-1mw"))
    assert "learned" in comparable_strategies(open_project("site-1mw", {"learned.policy": policy_path()}))


def test_a_scenario_keeps_its_plants_policy(plant):
    shutil.copy(policy_path(), plant)
    text = HEAD.replace("utility-6600kw", "plant.toml") + '[set]\ncontrol.strategy = "learned"\n' + OBJECTIVE
    (path := plant / "lesson.toml").write_text(text)
    assert Exercise.open(path).project.learned == load_project(plant).learned
