"""Runs a study's independent pieces: on this computer's cores, or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from plcconfig.errors import InputError, OperationError, Problem
from sunkeel.studies.checkpoint import Checkpoint
from sunkeel.studies.cluster import Cluster

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_WATCH_S = 0.5
_JOB_BYTES = 700_000_000  # what the largest usual piece takes: a search of the default sizing

_log = logging.getLogger(__name__)


class Workers:
    """A context manager. `jobs` defaults to one a core, as far as free memory allows.

    `cluster` is the address of a Dask scheduler. With a `checkpoint` folder, each finished item is kept there, and is
    not worked out again.
    """

    def __init__(self, jobs: int | None = None, cluster: str | None = None, checkpoint: Path | None = None) -> None:
        if jobs and cluster is not None:
            raise InputError(Problem("--jobs", "a cluster sets its own number of workers", "Leave one of the two out."))
        self._jobs = jobs
        self._cluster = None if cluster is None else Cluster(cluster)
        self._checkpoint = Checkpoint(Path(checkpoint)) if checkpoint else None

    def __enter__(self) -> Self:
        if self._cluster:
            self._cluster.connect()
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if self._cluster:
            self._cluster.close()
        if isinstance(error, KeyboardInterrupt) and self._checkpoint:
            _log.warning("Interrupted. Finished work is in %s: repeat the command to resume.", self._checkpoint.folder)
        elif isinstance(error, KeyboardInterrupt):
            _log.warning("Interrupted. To be able to resume a run, start it with --checkpoint DIR.")

    def map(
        self,
        function: Callable[[_Item], _Result],
        items: Iterable[_Item],
        progress: Callable[[float], None] | None = None,
    ) -> list[_Result]:
        """`function` of each item, in order. Both must pickle, and nothing else may bear on the result."""
        given = list(items)
        keys = self._checkpoint.keys(function, given) if self._checkpoint else []
        results: dict[int, _Result] = self._checkpoint.finished(keys) if self._checkpoint else {}
        if progress and results:
            progress(len(results) / len(given))
        if waiting := {index: item for index, item in enumerate(given) if index not in results}:
            run = self._cluster.run if self._cluster else self._run_here
            with closing(run(function, waiting)) as finishing:
                for index, result in finishing:
                    results[index] = result
                    if self._checkpoint:
                        self._checkpoint.keep(keys[index], result)
                    if progress:
                        progress(len(results) / len(given))
        return [results[index] for index in range(len(given))]

    def _run_here(
        self, function: Callable[[Any], Any], items: Mapping[int, Any]
    ) -> Generator[tuple[int, Any], None, None]:
        from joblib import Parallel, delayed

        self._jobs = self._jobs or default_jobs()  # once, before the workers take their memory
        # joblib replaces a worker whose memory has grown, and says so although no work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        pool = Parallel(
            min(self._jobs, len(items)),
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,  # arrays are copied, not mapped from a temporary file: /dev/shm is tiny in a container
            initializer=_follow,
            initargs=(os.getpid(),),
        )
        finishing = pool(delayed(_numbered)(function, index, item) for index, item in items.items())
        try:
            for _ in items:
                try:
                    yield next(finishing)
                except GeneratorExit:
                    finishing.throw(_Abandoned)  # ends the workers; closing it would also warn of the unused work
            next(finishing, None)
        except _Abandoned:
            return
        except BrokenExecutor as error:
            remedy = "It may have run out of memory: try --jobs 1."
            raise OperationError(Problem("study", "a worker process ended unexpectedly", remedy)) from error


def default_jobs() -> int:
    import psutil
    from joblib import cpu_count

    return max(min(int(cpu_count()), psutil.virtual_memory().available // _JOB_BYTES), 1)


class _Abandoned(Exception):
    """Nobody waits for the remaining results."""


def _numbered(function: Callable[[_Item], _Result], index: int, item: _Item) -> tuple[int, _Result]:
    return index, function(item)


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it even if that is killed."""
    import psutil

    def end_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
