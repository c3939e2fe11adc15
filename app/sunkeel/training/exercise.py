"""A scenario made ready to play: checked, with its plant cut off from every real device, and its sunshine."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from pathlib import Path
from typing import Self, TypeVar

import numpy as np
from pydantic import ValidationError

from opcua_server.simulation.faults import Faults
from opcua_server.simulation.faulty_plant import FaultyPlant
from plcconfig.cross_checks import Fault, KeyPath
from plcconfig.days import DAY_S, HOUR_S, local_date, moment_s, parse_time_of_day
from plcconfig.errors import InputError, Problem, reason
from plcconfig.files import read_text
from plcconfig.formats import format_fault
from plcconfig.project import Project
from plcconfig.toml_file.locate import line_of
from plcconfig.toml_file.project_file import SIZE_LIMIT_BYTES, ProjectFile, preset_names
from plcconfig.toml_file.render import render
from plcconfig.toml_file.toml_text import parse_toml
from plcconfig.validation import faults_in
from sunkeel.projects import open_project
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile, options_in
from sunkeel.studies.sunshine import at_scan_rate, modelled_day
from sunkeel.training.catalogue import FILE_NAME, path_of
from sunkeel.training.checks import scenario_faults
from sunkeel.training.debrief import Debrief, Run
from sunkeel.training.scenario import FORMAT, MOST_SCANS, SAFEGUARDS, WEATHERS, Scenario, flat

RECORDED = "recorded"  # the weather of a PV file

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Exercise:
    path: Path
    scenario: Scenario
    file: ProjectFile  # of a simulated plant, and held in memory only
    start_s: float
    days_kw: dict[str, tuple[float, ...]]  # by weather
    forecast: Series | None

    @classmethod
    def open(cls, source: str | Path, seed: int | None = None) -> Self:
        """Raises InputError, with the line of each fault."""
        text = _Text(path_of(source))
        scenario = text.scenario()
        file = _isolated_plant(text, scenario, scenario.seed if seed is None else seed)
        faults = list(scenario_faults(scenario, file))
        try:
            sunshine = _sunshine(text, scenario, file)
        except InputError as error:
            raise InputError(*error.problems, *(text.error(faults).problems if faults else ())) from None
        if faults:
            raise text.error(faults)
        return cls(text.path, scenario, file, *sunshine)

    @property
    def name(self) -> str:
        return self.path.resolve().parent.name if self.path.name == FILE_NAME else self.path.stem

    @property
    def project(self) -> Project:
        return self.file.project

    @property
    def weather(self) -> str:
        return RECORDED if self.scenario.pv else self.scenario.weather

    def debrief(self, run: Run, idle: Run | None, is_assisted: bool = False) -> Debrief:
        return Debrief(
            scenario=self.name,
            title=self.scenario.title,
            lesson=self.scenario.lesson.strip(),
            played=datetime.now().astimezone().isoformat(timespec="milliseconds"),
            is_assisted=is_assisted,
            run=run,
            idle=idle,
        )

    def plant(self, faults: Faults) -> FaultyPlant:
        socs = [self.scenario.soc.get(name, unit.soc_initial) for name, unit in self.project.storage.items()]
        signals = {name: float(value) for name, value in flat(self.scenario.signals).items()}
        return FaultyPlant(self.project, self.start_s, self.days_kw, self.weather, socs, signals, faults)


class _Text:
    def __init__(self, path: Path) -> None:
        self.path, self._text = path, read_text(path, SIZE_LIMIT_BYTES)

    def scenario(self) -> Scenario:
        data = parse_toml(self._text, str(self.path))
        if fault := format_fault(data.get("format"), FORMAT):
            raise self.error([Fault(("format",), *fault)])
        if isinstance(start := data.get("start"), time):
            data["start"] = start.isoformat("seconds")
        try:
            return Scenario.model_validate(data)
        except ValidationError as error:
            raise self.error(faults_in(error, Scenario)) from None

    def blaming(self, key: str, work: Callable[[], _Result]) -> _Result:
        """For a key that names another file."""
        try:
            return work()
        except InputError as error:
            raise self.error([Fault((key,), f"{p.place}: {p.cause}", p.remedy) for p in error.problems]) from None
        except OSError as error:
            raise self.error([Fault((key,), reason(error), "Check the path and its permissions.")]) from None

    def error(self, faults: Iterable[Fault]) -> InputError:
        lined = sorted((self._line(fault.path), fault) for fault in faults)
        return InputError(*(Problem(f"{self.path}:{n}: {'.'.join(f.path)}", f.cause, f.remedy) for n, f in lined))

    def _line(self, path: KeyPath) -> int:
        """A dotted key may be quoted whole, in part, or not at all."""
        parts = ".".join(path[1:]).split(".")
        spellings = [path, (path[0], *parts), *((path[0], ".".join(parts[:n])) for n in range(1, len(parts)))]
        return max(line_of(self._text, spelling) or 1 for spelling in spellings)


def _isolated_plant(text: _Text, scenario: Scenario, seed: int) -> ProjectFile:
    source = scenario.plant if scenario.plant in preset_names() else text.path.parent / scenario.plant
    given = text.blaming("plant", lambda: open_project(source))
    text.blaming("plant", lambda: given.project)
    overrides = flat(scenario.set) | SAFEGUARDS | {"simulation.seed": seed}
    try:
        project = given.with_overrides(overrides).project
    except InputError as error:
        raise text.error(
            Fault(("set", problem.place), problem.cause, problem.remedy) for problem in error.problems
        ) from None
    if project.simulation.delay_scans == 0:
        raise text.error([Fault(("plant",), "its simulation.delay_scans is 0", "Set it to 1 or more under [set].")])
    return replace(given, text=render(project.as_simulated()), path=None, preset=None)


def _sunshine(
    text: _Text, scenario: Scenario, file: ProjectFile
) -> tuple[float, dict[str, tuple[float, ...]], Series | None]:
    project, folder = file.project, text.path.parent
    zone, scans = project.site.zone, round(scenario.duration_s / project.control.scan_s) + 1
    if scans > MOST_SCANS:
        raise text.error([Fault(("duration_s",), f"is {scans:,} scans", f"Keep it under {MOST_SCANS:,} scans.")])
    pv_file = SeriesFile(folder / scenario.pv, options_in(scenario.pv_options), "pv_options.")
    pv = text.blaming("pv", lambda: at_scan_rate(pv_file.read(project, "pv"), project)) if scenario.pv else None
    day = local_date(pv.start_s, zone) if pv else project.simulation.date
    start_s = moment_s(day, zone, _time_of_day(text, scenario.start)) if scenario.start or not pv else pv.start_s
    count = int((start_s - moment_s(day, zone) + scenario.duration_s + HOUR_S) // DAY_S) + 1
    days = {weather: _modelled(file, weather, day, count) for weather in WEATHERS} | ({RECORDED: pv} if pv else {})
    own = pv or days[scenario.weather]
    if not own.start_s <= start_s <= own.end_s - scans * own.step_s + 1e-6:
        cause = "the PV file does not cover that time, and one scan more"
        raise text.error([Fault(("duration_s",), cause, "Change start, shorten it, or use a longer file.")])
    forecast = own if scenario.forecast == "perfect" else days.get(scenario.forecast)
    if scenario.forecast and not forecast:
        given = SeriesFile(folder / scenario.forecast, options_in(scenario.forecast_options), "forecast_options.")
        forecast = text.blaming("forecast", lambda: given.read(project, "pv"))
    return start_s, {name: _stretch(sun, start_s, scans, project) for name, sun in days.items()}, forecast


def _time_of_day(text: _Text, start: str) -> float:
    if (since_midnight_s := parse_time_of_day(start or "00:00")) is None:
        raise text.error([Fault(("start",), f"'{start}' is not a time of day", 'Write it like "10:30".')])
    return since_midnight_s


def _modelled(file: ProjectFile, weather: str, first: date, count: int) -> Series:
    project = file.with_overrides({"simulation.weather": weather, "simulation.date": first}).project
    days = [modelled_day(project, later) for later in range(count)]
    return Series(days[0].start_s, days[0].step_s, np.concatenate([day.values for day in days]))


def _stretch(sun: Series, start_s: float, scans: int, project: Project) -> tuple[float, ...]:
    return tuple(at_scan_rate(sun.after(start_s), project, quiet=True).values[:scans].tolist())
