"""A stretch of the historian, reduced to what a scenario can reproduce."""

import json
import logging
from collections.abc import Iterator, Mapping
from math import floor, inf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from plcconfig.signals import measurement_tags
from sunkeel.historian.queries import History
from sunkeel.protocol.modes import Mode
from sunkeel.series.series import Array, Series
from sunkeel.studies.recorded import recorded_tags
from sunkeel.training.checks import inputs_without_a_model
from sunkeel.training.scenario import MOST_SCANS, SHORTEST_S, Event

_LONGEST_GAP_S = 900.0
_MOST_EVENTS = 200

_log = logging.getLogger(__name__)

_Columns = Mapping[str, Array]


class Incident(NamedTuple):
    """Times are since its start."""

    pv: Series
    mode: str
    socs: dict[str, float]
    signals: dict[str, float]
    tuning: dict[str, Any]  # the keys that have been tuned since
    events: list[Event]
    alarms: list[tuple[float, str, str]]  # time, name and message of each that rose
    changes: list[tuple[float, str, Any]]  # time, key and new value

    @property
    def duration_s(self) -> float:
        return round((len(self.pv.values) - 1) * self.pv.step_s, 3)


def read_incident(project: Project, historian: Path, from_s: float, to_s: float) -> Incident:
    scan_s, extras = project.control.scan_s, inputs_without_a_model(project)
    longest_s = min(DAY_S, (MOST_SCANS - 2) * scan_s)
    if not SHORTEST_S <= to_s - from_s <= longest_s:
        remedy = f"Choose a time {SHORTEST_S} to {longest_s:,.0f} s after --from."
        raise InputError(Problem("--to", f"the stretch lasts {to_s - from_s:,.0f} s", remedy))
    socs = {name: f"{name}.soc_used" for name in project.storage}
    tags = [*measurement_tags(project.storage), *extras, *socs.values(), "status.mode", "status.link_lost"]
    times_s, recorded, _ = recorded_tags(project, historian, tags, from_s, to_s + 0.001, None)
    if times_s[-1] - times_s[0] < SHORTEST_S + scan_s:
        raise InputError(Problem(str(historian), "holds too little of that time", "Choose a longer stretch."))
    start_s = floor(times_s[0])
    scans_s = np.arange(round((times_s[-1] - times_s[0]) / scan_s) + 1) * scan_s
    latest = np.searchsorted(times_s - times_s[0], scans_s + scan_s / 2) - 1
    columns = {tag: values[latest] for tag, values in recorded.items()}
    span = (None, times_s[0], times_s[-1] + 0.001)
    with History(historian) as history:
        alarms = history.events("alarm_events", "event, alarm, message", *span)
        changes = history.events("parameter_changes", "key, new", *span)
        tuning = _tuning_at(history, history.coverage(*span).parts[0].timeline, times_s[0])
    signals = {tag: _first(columns[tag], 0.0) for tag in extras}
    return Incident(
        Series(start_s, scan_s, _sunshine_kw(project, times_s - times_s[0], recorded, scans_s, historian)),
        Mode(int(_first(columns["status.mode"], Mode.AUTO))).name.lower(),
        {name: _first(columns[tag], project.storage[name].soc_initial) for name, tag in socs.items()},
        signals,
        {key: old for key, old in tuning.items() if key in project.parameters and old != project.parameters[key].value},
        _longest(list(_events(project, columns, signals))),
        [(at_s - start_s, name, message) for at_s, event, name, message in alarms if event == "raised"],
        [(at_s - start_s, key, json.loads(new)) for at_s, key, new in changes],
    )


def _first(values: Array, default: float) -> float:
    return float(next(iter(values[~np.isnan(values)]), default))


def _tuning_at(history: History, timeline: int, at_s: float) -> dict[str, Any]:
    """A key had the value that its next change replaced."""
    values: dict[str, Any] = {}
    for line in (line for line in history.timelines() if line.id >= timeline):
        since_s = at_s if line.id == timeline else -inf
        for _, key, old in history.events("parameter_changes", "key, old", line.id, since_s, inf):
            values.setdefault(key, json.loads(old))
    return values


def _sunshine_kw(project: Project, times_s: Array, recorded: _Columns, scans_s: Array, historian: Path) -> Array:
    available_kw, delivered_kw = recorded["pv.available_kw"], recorded["pv.p_kw"]
    if (np.isnan(available_kw) & ~np.isnan(delivered_kw)).any():
        _log.warning("Where available PV power was not recorded, delivered power stands in, with any curtailment.")
    sun_kw = np.where(np.isnan(available_kw), delivered_kw, available_kw)
    known = ~np.isnan(sun_kw)
    gap_s = np.diff(times_s[known], prepend=0, append=times_s[-1]).max()
    if gap_s > _LONGEST_GAP_S or not known.any():
        remedy = f"Choose a stretch with PV power, and no gap above {_LONGEST_GAP_S:g} s."
        raise InputError(Problem(str(historian), f"holds no PV power for {gap_s:,.0f} s of that time", remedy))
    return np.clip(np.interp(scans_s, times_s[known], sun_kw[known]), 0, project.pv.rating_kw)


def _events(project: Project, columns: _Columns, signals: Mapping[str, float]) -> Iterator[Event]:
    scan_s = project.control.scan_s

    def during(holds: NDArray[np.bool_], fault: str, target: str = "", values: Array | None = None) -> Iterator[Event]:
        """An event acts on the scan after it."""
        for first, end in np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).tolist():
            before = max(first - 1, 0)
            yield Event(
                at_s=round(before * scan_s, 3),
                fault=fault,
                target=target,
                value=None if values is None else round(float(values[first:end].mean()), 3),
                for_s=0.0 if end == len(holds) else round(max(end - 1 - before, 1) * scan_s, 3),
            )

    missing = {tag: np.isnan(columns[tag]) for tag in project.tags_of("input") if tag in columns}
    # The loss of one server among several shows as the loss of its tags.
    is_cut_off = (columns["status.link_lost"] == 1) & np.all(list(missing.values()), axis=0)
    yield from during(is_cut_off, "lost-link")
    for tag, is_missing in missing.items():
        yield from during(is_missing & ~is_cut_off, "sensor-failure", tag)
    for tag in (tag for tag in signals if project.tags[tag].type == "BOOL"):
        yield from during(columns[tag] == 1 - signals[tag], "signal", tag, columns[tag])
    frequency_hz = np.clip(columns["pcc.f_hz"], 45, 65)
    for side in (1, -1):
        is_beyond = side * (frequency_hz - project.grid.frequency_hz) > project.frequency_deadband_hz
        yield from during(is_beyond, "grid-frequency", values=frequency_hz)


def _longest(events: list[Event]) -> list[Event]:
    if len(events) > _MOST_EVENTS:
        _log.warning("There were %d disturbances. The scenario has the %d longest.", len(events), _MOST_EVENTS)
    kept = sorted(events, key=lambda event: -(event.for_s or inf))[:_MOST_EVENTS]
    return sorted(kept, key=lambda event: event.at_s)
