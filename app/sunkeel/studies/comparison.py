"""Strategies side by side: every strategy on every case, on all cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace

from joblib import Parallel, cpu_count, delayed

from plcconfig.errors import OperationError, Problem, SunkeelError
from plcconfig.project import Project
from sunkeel.studies.cases import Case
from sunkeel.studies.scores import pooled
from sunkeel.studies.simulation import simulate
from sunkeel.studies.trace import Trace

Draw = Callable[[Trace], str]


@dataclass(frozen=True, eq=False)
class Run:
    case: Case
    strategy: str
    scores: dict[str, float]
    drawing: str = ""


def compare(
    projects: Sequence[Project],
    cases: Sequence[Case],
    *,
    draw: Draw | None = None,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Run]:
    """Runs each project, which differ in their strategy, on each case.

    A trace is too large to send back from a worker, so `draw` is called on it there.
    """
    pairs = [(project, case) for case in cases for project in projects]
    # Arrays are copied, not mapped from a temporary file: /dev/shm is tiny in a container.
    pool = Parallel(min(jobs or cpu_count(), len(pairs)), return_as="generator", batch_size=1, max_nbytes=None)
    runs: list[Run] = []
    try:
        for scores, drawing in pool(delayed(_run)(project, case, draw) for project, case in pairs):
            project, case = pairs[len(runs)]
            runs.append(Run(case, project.control.strategy, scores, drawing))
            if progress:
                progress(len(runs) / len(pairs))
    except BrokenExecutor as error:
        remedy = "It may have run out of memory: try --jobs 1."
        raise OperationError(Problem("compare", "a worker process ended unexpectedly", remedy)) from error
    return runs


def overall(project: Project, runs: Sequence[Run]) -> dict[str, dict[str, float]]:
    """Each strategy's scores over all its runs."""
    strategies = dict.fromkeys(run.strategy for run in runs)
    return {name: pooled(project, [run.scores for run in runs if run.strategy == name]) for name in strategies}


def _run(project: Project, case: Case, draw: Draw | None) -> tuple[dict[str, float], str]:
    try:
        outcome = simulate(project, case.pv, forecast=case.forecast)
        return outcome.scores, draw(outcome.trace) if draw else ""
    except SunkeelError as error:
        run = f"{case.name} under {project.control.strategy}"
        raise type(error)(*(replace(each, place=f"{run}: {each.place}") for each in error.problems)) from error
