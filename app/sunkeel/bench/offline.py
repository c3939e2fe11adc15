"""Benchmarks of the planner and the offline loop."""

from functools import partial

import numpy as np

from sunkeel.bench.measure import in_fresh_process, median_seconds, peak_memory_mb
from sunkeel.projects import load_project
from sunkeel.series.series import Series
from sunkeel.studies.schedule import schedule
from sunkeel.studies.simulation import simulate
from sunkeel.studies.sunshine import modelled_day

_PUBLISHED = {"control.strategy": "two-level"}


def day_plan() -> dict[str, float]:
    """The slowest of the four kinds of day."""
    projects = [
        load_project("utility-6600kw", {"simulation.weather": weather})
        for weather in ("clear", "overcast", "variable", "very-variable")
    ]
    plans = [partial(schedule, project, modelled_day(project)) for project in projects]
    return {"day_plan_s": max(map(median_seconds, plans))}


def scan_rate() -> dict[str, float]:
    return in_fresh_process(_scan_rate)


def _scan_rate() -> dict[str, float]:
    """A whole day under `two-level`, with its plan and its scores."""
    project = load_project("utility-6600kw", _PUBLISHED)
    day = modelled_day(project)
    seconds = median_seconds(lambda: simulate(project, day, forecast=day))
    return {"offline_scans_per_second": len(day.values) / seconds, "offline_memory_mb": peak_memory_mb()}


def predictive_days() -> dict[str, float]:
    """Very variable days under `predictive`, with the built-in forecast and all re-planning."""
    (one_s, one_mb), (ten_s, ten_mb) = (in_fresh_process(partial(_predictive_days, days)) for days in (1, 10))
    return {
        "predictive_day_s": one_s,
        "predictive_day_mb": one_mb,
        "ten_days_time_ratio": ten_s / one_s,
        "ten_days_memory_ratio": ten_mb / one_mb,
    }


def _predictive_days(count: int) -> tuple[float, float]:
    project = load_project("utility-6600kw")
    days = [modelled_day(project, later) for later in range(count)]
    pv = Series(days[0].start_s, 1.0, np.concatenate([day.values for day in days]))
    return median_seconds(lambda: simulate(project, pv), repeats=1), peak_memory_mb()
