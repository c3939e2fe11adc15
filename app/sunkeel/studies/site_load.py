"""The load behind a simulated plant's PCC meter, scan by scan."""

import logging
from collections.abc import Iterator
from itertools import chain, count, takewhile

import numpy as np

from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile
from sunkeel.studies.sunshine import at_scan_rate, each_value, modelled_day

_SLACK_S = 1e-3  # times since 1970 are not exact

_log = logging.getLogger(__name__)


def read_load(file: SeriesFile, project: Project) -> Series:
    load = file.read(project, "load")
    if load.values.mean() < 0:
        _log.warning("%s: the load is negative on average, so it feeds the grid. Consumption is positive.", file.path)
    return load


def load_during(sunshine: Series, load: Series, project: Project, place: str = "load series") -> Series:
    """The mean load of each scan of `sunshine`."""
    zone, scans, scan_s = project.site.zone, len(sunshine.values), sunshine.step_s
    if not _covers(load, sunshine):
        has, needs = (f"{iso_time(each.start_s, zone)} to {iso_time(each.end_s, zone)}" for each in (load, sunshine))
        remedy = "Give a load for all of that time. With no PV file, simulation.date chooses the day."
        raise InputError(Problem(place, f"it runs from {has}, but the PV series from {needs}", remedy))
    ahead_s = sunshine.start_s - load.start_s
    if load.step_s == scan_s and ahead_s == 0:
        values = load.values[:scans]
    else:
        values = Series(-ahead_s, load.step_s, load.values).means(np.arange(scans + 1, dtype=np.float64) * scan_s)
    if (is_missing := ~np.isfinite(values)).any():
        when = iso_time(sunshine.start_s + int(is_missing.argmax()) * scan_s, zone)
        raise InputError(Problem(place, f"it has no value at {when}", "Fill its gaps."))
    return Series(sunshine.start_s, scan_s, values)


def live_load(project: Project, file: SeriesFile, pv: Series | None, start_s: float) -> Iterator[float]:
    """From `start_s` to the end of `pv`. Under the weather model it goes on for each whole day that the file has."""
    load, first = read_load(file, project), at_scan_rate(pv or modelled_day(project), project, quiet=True)
    first_kw = each_value(load_during(first.after(start_s), load, project, str(file.path)))
    later = (at_scan_rate(modelled_day(project, days), project, quiet=True) for days in (() if pv else count(1)))
    covered = takewhile(lambda day: _covers(load, day), later)
    return chain(first_kw, chain.from_iterable(each_value(load_during(day, load, project)) for day in covered))


def _covers(load: Series, sunshine: Series) -> bool:
    return load.start_s <= sunshine.start_s + _SLACK_S and sunshine.end_s <= load.end_s + _SLACK_S
