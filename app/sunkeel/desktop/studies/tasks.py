"""What the background process does for each tab. No Qt here, and solvers are imported only once a task runs."""

from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeAlias

from plcconfig.project import Project
from sunkeel.desktop.studies.worker import Progress
from sunkeel.projects import load_project
from sunkeel.series_file import SeriesFile

if TYPE_CHECKING:
    from sunkeel.studies.feeder.result import FeederResult
    from sunkeel.studies.share import ShareResult
    from sunkeel.studies.sizing.result import SizingResult

Source: TypeAlias = str | Project  # a preset's name, a path, or the project itself


def project_of(source: Source) -> Project:
    return source if isinstance(source, Project) else load_project(source)


def run_study(work: Callable[..., object], source: Source, progress: Progress) -> tuple[Project, object]:
    project = project_of(source)
    return project, work(project, progress=progress)


def write_report(writer: str, path: Path, project: Project, result: object, _progress: Progress) -> None:
    resolve_name(writer)(path, project, result)


def share_demand(project: Project, *, demand: SeriesFile | None, progress: Progress) -> "ShareResult":
    from sunkeel.studies.share import share
    from sunkeel.studies.share_demand import read_demand

    return share(project, read_demand(demand, project) if demand else None, progress=progress)


def operate_feeder(
    project: Project,
    *,
    case: str,
    days: int | None,
    network: Path | None,
    pv: SeriesFile | None,
    load: SeriesFile | None,
    prices: SeriesFile | None,
    progress: Progress,
) -> "FeederResult":
    from sunkeel.studies.feeder.pandapower_import import read_network
    from sunkeel.studies.feeder.study import run_feeder

    return run_feeder(
        project,
        case=case,
        days=days,
        network=read_network(network) if network else None,
        **_read(project, pv, load, prices),
        progress=progress,
    )


def size_storage(
    project: Project,
    *,
    layer: str,
    policy: Path | None,
    compliance: float | None,
    pv: SeriesFile | None,
    load: SeriesFile | None,
    prices: SeriesFile | None,
    progress: Progress,
) -> "SizingResult":
    from sunkeel.studies.sizing.study import size

    series = _read(project, pv, load, prices)
    return size(project, **series, layer=layer, policy=policy, compliance=compliance, progress=progress)


def _read(
    project: Project, pv: SeriesFile | None, load: SeriesFile | None, prices: SeriesFile | None
) -> dict[str, Any]:
    return {
        "pv": pv and pv.read(project, "pv"),
        "load": load and load.read(project, "load"),
        "prices": prices and prices.read(project, "price"),
    }
