"""What a study runs on: PV records with their forecasts and loads, all read and checked before any run starts."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.series.options import ReadOptions
from sunkeel.series.series import Series
from sunkeel.series_file import AS_FOUND, SeriesFile
from sunkeel.studies.site_load import load_during, read_load
from sunkeel.studies.sunshine import at_scan_rate, modelled_day

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    pv: Series  # one value a scan
    pv_path: Path | None = None  # None for the weather model
    forecast: Series | None = None
    forecast_path: Path | None = None
    load: Series | None = None  # one value a scan

    @property
    def forecast_name(self) -> str:
        if self.forecast_path:
            return self.forecast_path.name
        return "built-in" if self.forecast is None else "perfect"


def read_cases(
    project: Project,
    pv_paths: Sequence[Path],
    forecast: str | None,
    reading: ReadOptions = AS_FOUND,
    forecast_reading: ReadOptions = AS_FOUND,
) -> list[Case]:
    """`forecast` is a file, "perfect" or "beside". Raises InputError with every file's fault at once."""
    names = _names(pv_paths)
    forecast_paths = {path: _forecast_path(forecast, path) for path in names or [None]}
    problems: list[Problem] = []
    series = _read(project, [SeriesFile(path, reading) for path in names], problems)
    files = [SeriesFile(path, forecast_reading, "--forecast-") for path in forecast_paths.values() if path]
    forecasts = _read(project, files, problems)
    cases = []
    for path in filter(series.__contains__, names):
        try:
            cases.append(Case(names[path], at_scan_rate(series[path], project), path))
        except InputError as error:
            problems += [replace(problem, place=str(path)) for problem in error.problems]
    if problems:
        raise InputError(*dict.fromkeys(problems))
    cases = cases or [Case(f"modelled-{project.simulation.weather}", at_scan_rate(modelled_day(project), project))]
    if forecast == "perfect":
        return [replace(case, forecast=case.pv) for case in cases]
    return [
        replace(case, forecast=forecasts[given], forecast_path=given) if given else case
        for case, given in zip(cases, forecast_paths.values(), strict=True)
    ]


def with_load(project: Project, cases: Sequence[Case], file: SeriesFile) -> list[Case]:
    """One file holds the load of every case."""
    load = read_load(file, project)
    return [replace(case, load=load_during(case.pv, load, project, str(file.path))) for case in cases]


def _read(project: Project, files: Sequence[SeriesFile], problems: list[Problem]) -> dict[Path, Series]:
    series = {}
    for file in dict.fromkeys(files):
        try:
            series[file.path] = file.read(project, "pv")
        except InputError as error:
            problems += error.problems
    return series


def _stem(path: Path) -> str:
    return re.sub(r"(\.(csv|tsv|txt|json|xlsx|parquet))?(\.gz)?$", "", path.name, flags=re.IGNORECASE)


def _names(paths: Sequence[Path]) -> dict[Path, str]:
    """A file's name without its ending, or its whole path if another file has that name too."""
    stems = {path: _stem(path) for path in paths}
    uses = Counter(stems.values())
    return {path: stem if uses[stem] == 1 else str(path) for path, stem in stems.items()}


def _forecast_path(forecast: str | None, pv_path: Path | None) -> Path | None:
    if forecast != "beside":
        return Path(forecast) if forecast and forecast != "perfect" else None
    if pv_path is None:
        return None
    if (beside := pv_path.parent / f"{_stem(pv_path)}-forecast.csv").exists():
        return beside
    _log.warning("There is no %s, so that day has the built-in forecast.", beside)
    return None
