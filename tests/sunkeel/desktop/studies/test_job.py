import pickle
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from sunkeel.desktop.studies.job import Job
from tests import study_tasks
from tests.desktop import is_gone
from tests.support import wait_until

REPOSITORY = Path(study_tasks.__file__).parents[1]


@pytest.fixture(autouse=True)
def _tasks_can_be_imported(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(REPOSITORY))


def ended(task):
    job = Job(task)
    wait_until(lambda: job.has_ended)
    return job


def test_a_task_runs_at_low_priority_without_qt_and_may_print():
    job = ended(study_tasks.describe_process)
    niceness, has_qt = job.result
    assert niceness >= getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10)
    assert (has_qt, job.percent, job.warnings, job.problems) == (False, 50, ["a gap"], ())


@pytest.mark.parametrize(("task", "cause"), [(study_tasks.divide, "division by zero"), (study_tasks.die, "ended")])
def test_a_fault_of_the_study_is_a_problem(task, cause):
    [problem] = ended(task).problems
    assert cause in problem.cause


def test_killing_the_window_ends_a_stuck_study_and_its_workers(tmp_path):
    task = partial(study_tasks.get_stuck_with_workers, mark := tmp_path / "stuck")
    script = f"from {Job.__module__} import Job; import pickle, sys; Job(pickle.load(sys.stdin.buffer)); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as window:
        pickle.dump(task, window.stdin)
        window.stdin.flush()
        wait_until(mark.exists)
        family = psutil.Process(window.pid).children(recursive=True)
        window.kill()
    assert len(family) >= 4  # the supervisor, the study and its two workers
    assert wait_until(lambda: all(map(is_gone, family)))
