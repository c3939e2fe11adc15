import json
import os
import signal
import subprocess
import sys
from functools import partial

import joblib
import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.sections.learned import Learned
from sunkeel import InputError, OperationError
from sunkeel.studies import checkpoint
from sunkeel.studies.checkpoint import Checkpoint
from sunkeel.studies.parallel import Workers, default_jobs
from tests.parallel_tasks import die, noted_square
from tests.support import REPOSITORY, series, utility, wait_until

STUDY = """
import sys
from functools import partial
from pathlib import Path
from sunkeel.studies.parallel import Workers
from tests.parallel_tasks import stuck_above_one
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
try:
    with Workers(2, checkpoint=Path(sys.argv[1], "kept")) as workers:
        print(workers.map(partial(stuck_above_one, sys.argv[1]), range(4)))
except KeyboardInterrupt:
    sys.exit(130)
"""


def squares(folder, numbers, progress=None):
    with Workers(1, checkpoint=folder / "kept") as workers:
        return workers.map(partial(noted_square, str(folder)), numbers, progress)


def calls(folder):
    return sorted(map(int, (folder / "calls").read_text().split()))


def test_results_come_in_order_with_progress():
    shares = []
    with Workers(2) as workers:
        assert workers.map(abs, [-3, 1, -2, 0], shares.append) == [3, 1, 2, 0]
        assert workers.map(abs, []) == []
    assert shares == [0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(("free_gb", "jobs"), [(0.1, 1), (3, 4), (500, 64)])
def test_a_many_core_machine_runs_only_as_many_jobs_as_fit_its_memory(free_gb, jobs, monkeypatch):
    memory = psutil.virtual_memory()._replace(available=int(free_gb * 1e9))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    assert default_jobs() == jobs


def test_a_worker_that_dies_is_told_of():
    with pytest.raises(OperationError, match="a worker process ended unexpectedly"):
        Workers(2).map(die, range(2))


def test_only_what_is_missing_is_worked_out(tmp_path):
    shares = []
    assert squares(tmp_path, [2, 3]) == [4, 9]
    assert squares(tmp_path, [3, 4, 2, 5], shares.append) == [9, 16, 4, 25]
    assert (calls(tmp_path), shares) == ([2, 3, 4, 5], [0.5, 0.75, 1])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "[]",
        lambda text: json.dumps(json.loads(text) | {"format": 2}),
        lambda text: json.dumps(json.loads(text) | {"pickle": "gARLBS4="}),  # 5
    ],
)
def test_a_damaged_piece_is_worked_out_again(tmp_path, spoil, caplog):
    squares(tmp_path, [3])
    [path] = (tmp_path / "kept").iterdir()
    path.write_text(spoil(path.read_text()))
    assert (squares(tmp_path, [3]), squares(tmp_path, [3]), calls(tmp_path)) == ([9], [9], [3, 3])
    assert "is damaged" in caplog.text


def test_a_kill_in_mid_write_leaves_nothing_that_is_read(tmp_path):
    script = "import os, sys, pathlib, tests.parallel_tasks as tasks; from sunkeel.studies.parallel import Workers\n"
    script += "os.fsync = tasks.die; Workers(1, checkpoint=pathlib.Path(sys.argv[1])).map(abs, [-3])"
    assert subprocess.run([sys.executable, "-c", script, tmp_path], cwd=REPOSITORY).returncode == 1
    assert [path.suffix for path in tmp_path.iterdir()] == [".tmp"]
    assert Workers(1, checkpoint=tmp_path).map(abs, [-3]) == [3]


def test_a_key_follows_every_input_and_the_version_but_nothing_else(tmp_path, monkeypatch):
    def key(project, pv, function=abs):
        return Checkpoint(tmp_path).keys(function, [(project, pv, tmp_path / "policy")])[0]

    (tmp_path / "policy").write_text("first")
    used, pv = utility(), series((5000, 10))
    assert used.parameters  # which fills its caches
    keys = [key(used, pv)]
    assert keys == [key(utility(), series((5000, 10)))]
    keys += [key(utility(control__mu=0.9), pv), key(used, series((2500, 10), (1, 11), (2499, 10)))]
    keys += [key(used, pv, partial(np.round, decimals=digits)) for digits in (1, 2)]
    (tmp_path / "policy").write_text("other")
    keys.append(key(used, pv))
    monkeypatch.setattr(checkpoint, "version", lambda _: "99")
    assert len({*keys, key(used, pv)}) == 7


def test_a_policy_trained_anew_under_its_old_name_has_another_key(tmp_path):
    policies = [Learned.holding("policy", np.array([weight])) for weight in (1.0, 1.0, 2.0)]
    first, same, other = Checkpoint(tmp_path).keys(abs, policies)
    assert first == same != other


def test_a_checkpoint_must_be_a_folder(tmp_path):
    (path := tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="cannot hold a checkpoint"):
        Workers(checkpoint=path)
    assert path.read_text() == "mine"


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C is sent to a process group")
@pytest.mark.parametrize("ending", ["Ctrl-C", "kill"])
def test_an_interrupted_study_leaves_no_worker_and_resumes(tmp_path, ending):
    command = [sys.executable, "-c", STUDY, tmp_path]
    with subprocess.Popen(command, cwd=REPOSITORY, stderr=subprocess.PIPE, text=True, process_group=0) as study:
        try:
            wait_until(lambda: len([*tmp_path.glob("stuck-*"), *tmp_path.glob("kept/*.json")]) == 4)
            family = psutil.Process(study.pid).children(recursive=True)
            os.killpg(study.pid, signal.SIGINT) if ending == "Ctrl-C" else study.kill()
            said = study.communicate(timeout=60)[1]
        finally:
            study.kill()  # or a failure would wait for it for ever
    assert not [each for each in psutil.wait_procs(family, 0.2)[1] if each.status() != psutil.STATUS_ZOMBIE]
    if ending == "Ctrl-C":
        assert said == f"Interrupted. Finished work is in {tmp_path / 'kept'}: repeat the command to resume.\n"
        (tmp_path / "go").touch()
        assert subprocess.check_output(command, cwd=REPOSITORY, text=True) == "[0, 1, 4, 9]\n"
        assert calls(tmp_path) == [0, 1, 2, 3]


@pytest.mark.parametrize("address", ["", "host", "http://host:80", "tcp://host:99999", "a b:1", "host:1\n"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="is not a scheduler's address"):
        Workers(cluster=address)


@given(st.text().filter(lambda text: ":" not in text))
def test_an_address_needs_a_port(text):
    with pytest.raises(InputError):
        Workers(cluster=text)
