"""Studies on a real Dask cluster of two worker processes, on loopback."""

import json
import socket
from importlib.metadata import version

import psutil
import pytest
from distributed import LocalCluster

from sunkeel import InputError, OperationError
from sunkeel.series.writer import write_table
from sunkeel.studies import cluster as cluster_module
from sunkeel.studies.cases import Case
from sunkeel.studies.comparison import compare
from sunkeel.studies.parallel import Workers
from sunkeel.studies.sizing.study import size
from tests.support import MIDNIGHT_S, preset, series, sunkeel, utility, wait_until

PROJECTS = [utility(control__strategy=name, schedule__enabled=False) for name in ("predictive", "two-level")]
CASES = [Case(f"fall to {kw}", series((1500, 4000), (1500, kw))) for kw in (500, 1500, 2500, 3500)]


def start(workers, **options):
    """A scheduler serves its health over HTTP even with no dashboard, so that is kept on loopback too."""
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=quiet,
        **options,
    )  # fmt: skip


@pytest.fixture(scope="module")
def cluster():
    with start(2) as cluster:
        yield cluster


def killing_a_busy_worker(cluster, killed):
    """A progress function. It strikes once, at a worker that has work in hand."""

    def progress(_share):
        busy = [worker.address for worker in list(cluster.scheduler.workers.values()) if worker.processing]
        if busy and not killed:
            killed.append(next(nanny.pid for nanny in cluster.workers.values() if nanny.worker_address == busy[0]))
            psutil.Process(killed[0]).kill()

    wait_until(lambda: len(cluster.scheduler.workers) == 2)
    return progress


def test_the_command_gives_the_local_result(cluster, tmp_path):
    pv = series((60, 1000), (50, 1460))
    write_table(path := tmp_path / "step.csv", pv.times_s, {"pv_kw": pv.values}, utility().site.zone)
    command = ("compare", "utility-6600kw", "--pv", path, "--set", "schedule.enabled=false", "--json")
    there = sunkeel(*command, "--cluster", cluster.scheduler_address, "--checkpoint", tmp_path / "kept")
    result = json.loads(there.stdout)
    assert result == json.loads(sunkeel(*command, "--jobs", 1).stdout)
    assert len(list((tmp_path / "kept").iterdir())) == len(result["runs"])


def test_a_comparison_equals_the_local_one_though_a_worker_is_killed(cluster):
    killed = []
    with Workers(cluster=cluster.scheduler_address) as workers:
        there = compare(PROJECTS, CASES, workers=workers, progress=killing_a_busy_worker(cluster, killed))
    assert killed
    assert [run.scores for run in there] == [run.scores for run in compare(PROJECTS, CASES, workers=Workers(1))]


def test_a_sizing_equals_the_local_one_though_a_worker_is_killed(cluster):
    project, killed = preset("site-1mw", sizing__step_s=3600, sizing__typical_days=2), []
    noon = [(720, 0), (10, 800), (10, 300), (10, 700), (690, 0)]
    pv = series(*noon, start_s=MIDNIGHT_S - 13 * 3600, step_s=60.0)
    with Workers(cluster=cluster.scheduler_address) as workers:
        strike, run = killing_a_busy_worker(cluster, killed), workers.map
        workers.map = lambda function, items, _progress=None: run(function, items, strike)
        there = size(project, pv, workers=workers)
    assert killed
    assert there == size(project, pv, workers=Workers(1))


def test_a_workers_refusal_comes_back(cluster):
    with Workers(cluster=cluster.scheduler_address) as workers, pytest.raises(InputError, match="missing values"):
        compare(PROJECTS, [Case("holed", series((20, float("nan"))))], workers=workers)


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_VERSION", "99")
    refusal = pytest.raises(OperationError, match=f"has Sunkeel {version('sunkeel')}, and this is 99")
    with refusal, Workers(cluster=cluster.scheduler_address):
        pass


def test_an_absent_a_silent_or_an_empty_scheduler_is_told_of(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 1.0)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        absent = Workers(cluster=f"127.0.0.1:{held.getsockname()[1]}")
        with pytest.raises(OperationError, match="no scheduler could be reached"), absent:
            pass
        held.listen()
        with pytest.raises(OperationError, match="no answer within"), absent:
            pass
    with start(0) as empty, pytest.raises(OperationError, match="no workers"), Workers(None, empty.scheduler_address):
        pass


def test_a_scheduler_that_goes_away_ends_the_study():
    with start(1, processes=False, protocol="tcp") as lone, Workers(cluster=lone.scheduler_address) as workers:
        with pytest.raises(OperationError, match="the scheduler was lost"):
            compare(PROJECTS, CASES, workers=workers, progress=lambda _: lone.close())
        with pytest.raises(OperationError, match="the scheduler was lost"):
            workers.map(abs, [1])
