"""Writes a recorded incident as a scenario's folder."""

import os
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import tomlkit

from plcconfig.errors import InputError, Problem
from plcconfig.files import replacing
from plcconfig.project import Project
from plcconfig.toml_file import project_file
from plcconfig.toml_file.render import render, toml_value
from plcconfig.toml_file.table_edit import with_key
from sunkeel.control.policy import Policy
from sunkeel.policy_file import write_policy
from sunkeel.series.writer import write_table
from sunkeel.training.catalogue import FILE_NAME
from sunkeel.training.debrief import clock_text
from sunkeel.training.incident import Incident
from sunkeel.training.scenario import FORMAT, SAFEGUARDS

_PV_NAME, _POLICY_NAME = "pv.csv", "policy.npz"
_ACKNOWLEDGE_S, _OVERLOAD_S = 60, 10
_MOST_TOLD = 50


def write_replay(folder: Path, file: project_file.ProjectFile, incident: Incident) -> None:
    names = _PV_NAME, _POLICY_NAME, project_file.FILE_NAME, FILE_NAME
    pv_path, policy_path, plant_path, path = paths = [folder / name for name in names]
    if taken := [each for each in paths if os.path.lexists(each)]:
        raise InputError(*(Problem(str(each), "already exists", "Choose another folder with --out.") for each in taken))
    project = file.with_overrides(SAFEGUARDS).project.as_simulated()
    policy = project.learned.contents
    if isinstance(policy, Policy):  # a scenario's folder must play anywhere
        write_policy(policy_path, policy)
    plant_text = with_key(render(project), ("learned", "policy"), _POLICY_NAME if policy else "")
    write_table(pv_path, incident.pv.times_s, {"pv_kw": incident.pv.values}, project.site.zone)
    for target, text in ((plant_path, plant_text), (path, "\n".join(_scenario_lines(project, incident)) + "\n")):
        with replacing(target) as out:
            out.write(text)


def _scenario_lines(project: Project, incident: Incident) -> Iterator[str]:
    began = f"{datetime.fromtimestamp(incident.pv.start_s, project.site.zone):%Y-%m-%d %H:%M}"
    yield "# Made from a historian by `sunkeel replay`. Edit it freely, and play it with `sunkeel train FOLDER`."
    yield from _keys(
        {
            "format": FORMAT,
            "title": f"{project.site.name}, {began}",
            "briefing": f"You take the desk as it was on {began}. Answer the alarms, and keep the grid's rating.",
            "plant": project_file.FILE_NAME,
            "pv": _PV_NAME,
            "duration_s": incident.duration_s,
            "mode": incident.mode,
        }
    )
    yield f"lesson = {tomlkit.string(_lesson(incident), multiline=True).as_string()}"
    yield from _table("soc", {name: round(soc, 5) for name, soc in incident.socs.items()}, "At the start.")
    yield from _table("signals", incident.signals, "Inputs that the simulator has no model of, at the start.")
    delay = {} if project.simulation.delay_scans else {"simulation.delay_scans": 1}
    yield from _table("set", incident.tuning | delay, "The tuning of that time, where it differs from plant.toml.")
    for number, event in enumerate(incident.events, start=1):
        note = "What was recorded. The operator's own actions are left to the trainee." * (number == 1)
        yield from _table(f"events.{event.fault}-{number}", event.model_dump(exclude_defaults=True), note)
    rating = {"text": "Keep the grid's rating", "hold": "pcc.s_kva <= grid.rating_kva", "allow_s": _OVERLOAD_S}
    yield from _table("objectives.rating", rating, "A first set of objectives. Add what the incident should teach.")
    risen = {name: message for _, name, message in incident.alarms if name in project.alarms}
    for number, name in enumerate((name for name in risen if project.alarms[name].enabled), start=1):
        objective = {"text": f"Acknowledge: {risen[name]}", "acknowledge": name, "within_s": _ACKNOWLEDGE_S}
        yield from _table(f"objectives.alarm-{number}", objective)


def _lesson(incident: Incident) -> str:
    alarms = [(at_s, f"Alarm: {message}") for at_s, _, message in incident.alarms]
    changes = [(at_s, f"The operator set {key} to {new}") for at_s, key, new in incident.changes]
    told = [f"{clock_text(at_s)} {text}" for at_s, text in sorted(alarms + changes, key=lambda each: each[0])]
    if len(told) > _MOST_TOLD:
        told[_MOST_TOLD:] = [f"And {len(told) - _MOST_TOLD:,} more."]
    return "\n\n".join(["On the day:", *told]) if told else "On the day no alarm rose, and nothing was tuned."


def _table(name: str, values: Mapping[str, Any], comment: str = "") -> list[str]:
    return ["", *[f"# {comment}"] * bool(comment), f"[{name}]", *_keys(values)] if values else []


def _keys(values: Mapping[str, Any]) -> Iterator[str]:
    return (f"{tomlkit.key(key).as_string()} = {toml_value(value)}" for key, value in values.items())
