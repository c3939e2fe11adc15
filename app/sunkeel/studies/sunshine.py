"""The sun that a simulated plant runs under: a PV file or the weather model."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import count

import numpy as np

from opcua_server.simulation.weather import modelled_day_kw
from plcconfig.days import iso_time, local_date, moment_s
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Series

SCAN_LIMIT = 5_000_000
_CHUNK = 10_000

_log = logging.getLogger(__name__)


def modelled_day(project: Project, days_later: int = 0) -> Series:
    day = project.simulation.date + timedelta(days=days_later)
    return Series(moment_s(day, project.site.zone), 1.0, modelled_day_kw(project, day))


def at_scan_rate(pv: Series, project: Project, *, quiet: bool = False) -> Series:
    """One value a scan, between zero and the inverters' rating."""
    control = project.control
    scans = (pv.end_s - pv.start_s) / control.scan_s
    if not 1 <= scans <= SCAN_LIMIT:
        remedy = f"Give it a length of 1 to {SCAN_LIMIT:,} scans."
        raise InputError(Problem("PV series", f"it lasts {scans:,.1f} scans", remedy))
    refuse_missing_values(pv, "PV")
    if not quiet and pv.step_s > max(control.scan_s, control.ramp_window_s / 2):
        _log.warning("The PV series has a step of %g s, so ramp scores from it mean little.", pv.step_s)
    fine = pv.resampled(control.scan_s)
    return replace(fine, values=np.clip(fine.values, 0, project.pv.rating_kw))


def refuse_missing_values(series: Series, name: str) -> None:
    if not np.isfinite(series.values).all():
        raise InputError(Problem(f"{name} series", "it has missing values", "Fill them, or cut the series at them."))


def each_value(series: Series) -> Iterator[float]:
    """Python floats, which are quicker than NumPy's one at a time."""
    for first in range(0, len(series.values), _CHUNK):
        yield from series.values[first : first + _CHUNK].tolist()


def live_sunshine(project: Project, pv: Series | None, time_of_day_s: float | None) -> tuple[float, Iterator[float]]:
    """The first scan's time, and the power of each scan. A file ends; the weather model goes on day after day."""
    zone, first = project.site.zone, at_scan_rate(pv or modelled_day(project), project)
    if time_of_day_s is not None:
        day = local_date(first.start_s, zone)
        moments_s = (moment_s(day + timedelta(days=later), zone, time_of_day_s) for later in (0, 1))
        start_s = next((at_s for at_s in moments_s if first.start_s <= at_s < first.end_s), None)
        if start_s is None:
            span = f"{iso_time(first.start_s, zone)} to {iso_time(first.end_s, zone)}"
            raise InputError(Problem("--start", "the PV file does not reach that time", f"It runs from {span}."))
        first = first.after(start_s)

    def scans() -> Iterator[float]:
        yield from each_value(first)
        for days_later in count(1) if pv is None else ():
            yield from each_value(at_scan_rate(modelled_day(project, days_later), project))

    return first.start_s, scans()
