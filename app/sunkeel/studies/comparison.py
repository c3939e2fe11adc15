"""Strategies side by side: every strategy on every case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from plcconfig.errors import SunkeelError
from plcconfig.project import Project
from sunkeel.studies.cases import Case
from sunkeel.studies.parallel import Workers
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
    workers: Workers | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Run]:
    """Runs each project, which differ in their strategy, on each case.

    A trace is too large to send back from a worker, so `draw` is called on it there.
    """
    pairs = [(project, case) for case in cases for project in projects]
    results = (workers or Workers()).map(partial(_run, draw), pairs, progress)
    return [
        Run(case, project.control.strategy, *result) for (project, case), result in zip(pairs, results, strict=True)
    ]


def overall(project: Project, runs: Sequence[Run]) -> dict[str, dict[str, float]]:
    """Each strategy's scores over all its runs."""
    strategies = dict.fromkeys(run.strategy for run in runs)
    return {name: pooled(project, [run.scores for run in runs if run.strategy == name]) for name in strategies}


def _run(draw: Draw | None, pair: tuple[Project, Case]) -> tuple[dict[str, float], str]:
    project, case = pair
    try:
        outcome = simulate(project, case.pv, forecast=case.forecast, load=case.load)
        return outcome.scores, draw(outcome.trace) if draw else ""
    except SunkeelError as error:
        run = f"{case.name} under {project.control.strategy}"
        raise type(error)(*(replace(each, place=f"{run}: {each.place}") for each in error.problems)) from error
