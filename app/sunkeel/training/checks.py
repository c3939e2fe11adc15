"""Faults that show only when a scenario is held against its plant."""

import sys
from collections.abc import Collection, Iterable, Iterator

from opcua_server.simulation.faulty_plant import TEMPERATURE
from plcconfig.cross_checks import Fault, KeyPath
from plcconfig.errors import InputError, suggest
from plcconfig.logic.compiler import compiled
from plcconfig.project import Project
from plcconfig.signals import measurement_tags, setpoint_tags
from plcconfig.tables.calculations import calculations
from plcconfig.tables.tags import logic_types
from plcconfig.toml_file.project_file import ProjectFile
from sunkeel.protocol.nodes import MANUAL, REMOTE_LIMIT
from sunkeel.training.scenario import Action, Cued, Event, Objective, Scenario, flat
from sunkeel.training.situation import variable_names


def scenario_faults(scenario: Scenario, file: ProjectFile) -> Iterator[Fault]:
    project = file.project
    yield from _start_faults(scenario, project)
    for table in ("events", "objectives", "reference"):
        for name, row in getattr(scenario, table).items():
            yield from _cue_faults((table, name), row, scenario, project)
    for name, event in scenario.events.items():
        yield from _event_faults(("events", name), event, scenario, project)
    for name, objective in scenario.objectives.items():
        yield from _objective_faults(("objectives", name), objective, project)
    for name, action in scenario.reference.items():
        yield from _action_faults(("reference", name), action, file)
    if not scenario.objectives:
        yield Fault(("objectives",), "there are none", "Add a table such as [objectives.export].")


def inputs_without_a_model(project: Project) -> list[str]:
    simulated = {*measurement_tags(project.storage), *(f"{name}.{TEMPERATURE}" for name in project.storage)}
    return [tag for tag in project.tags_of("input") if tag not in simulated]


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) <= sys.float_info.max


def _unknown(path: KeyPath, what: str, name: str, known: Collection[str]) -> Iterator[Fault]:
    if name and name not in known:
        yield Fault(path, f"there is no {what} '{name}'", suggest(name, known))


def _alarms(project: Project) -> list[str]:
    return [name for name, alarm in project.alarms.items() if alarm.enabled]


def _start_faults(scenario: Scenario, project: Project) -> Iterator[Fault]:
    for name, soc in scenario.soc.items():
        yield from _unknown(("soc", name), "unit", name, project.storage)
        if not 0 <= soc <= 1:
            yield Fault(("soc", name), f"{soc:g} is out of range", "Use a value from 0 to 1.")
    others, signals = inputs_without_a_model(project), flat(scenario.signals)
    for name, value in signals.items():
        yield from _unknown(("signals", name), "input without a model", name, others)
        if not _is_number(value):
            yield Fault(("signals", name), f"{value!r:.60} is not a number", "Write a number, true or false.")
    types, sources = logic_types(project.tags), dict[str, set[str]]()

    def sources_of(tags: Iterable[str]) -> set[str]:
        return {source for tag in tags for source in sources.get(tag, {tag})}

    for name, expression in calculations(project.tags).items():
        sources[name] = sources_of(expression.tags)
    for name, interlock in project.interlocks.items():
        for tag in sorted(sources_of(compiled(interlock.when, types).tags).intersection(others) - signals.keys()):
            yield Fault(("plant",), f"its interlock {name} needs {tag}", "Give that tag a value under [signals].")


def _cue_faults(path: KeyPath, row: Cued, scenario: Scenario, project: Project) -> Iterator[Fault]:
    for key, value in row:
        if key in ("after", "until", "clear"):
            yield from _unknown((*path, key), "event", value, scenario.events)
        if key in ("when", "reach", "hold") and value:
            for name in compiled(value, None).tags:
                yield from _unknown((*path, key), "value", name, variable_names(project))
    if row.at_s >= scenario.duration_s:
        yield Fault(
            (*path, "at_s"), "lies past the end", f"Use less than duration_s, which is {scenario.duration_s:g}."
        )


def _event_faults(path: KeyPath, event: Event, scenario: Scenario, project: Project) -> Iterator[Fault]:
    if fault := event.plant_fault:
        yield from (Fault((*path, key), cause, remedy) for key, cause, remedy in fault.mistakes(project))
    elif event.target or event.value is not None or event.for_s or event.over_s:
        yield Fault((*path, "fault"), "is missing", "Name the kind of fault.")
    if event.clear in scenario.events and not scenario.events[event.clear].fault:
        yield Fault((*path, "clear"), f"event '{event.clear}' has no fault", "Name one that has.")
    earlier, name = set(), event.after
    while name in scenario.events and name not in earlier:
        earlier.add(name)
        name = scenario.events[name].after
    if path[-1] in earlier:
        yield Fault((*path, "after"), "the event waits for itself", "Let one of these events begin at a time.")


def _objective_faults(path: KeyPath, objective: Objective, project: Project) -> Iterator[Fault]:
    if sum(map(bool, (objective.acknowledge, objective.reach, objective.hold))) != 1:
        yield Fault(path, "needs exactly one aim", "Give it one of acknowledge, reach and hold.")
    elif not objective.hold and (objective.until or objective.allow_s):
        yield Fault((*path, "until" if objective.until else "allow_s"), "is only for hold", "Remove it.")
    yield from _unknown((*path, "acknowledge"), "alarm", objective.acknowledge, _alarms(project))


def _action_faults(path: KeyPath, action: Action, file: ProjectFile) -> Iterator[Fault]:
    project = file.project
    yield from _unknown((*path, "acknowledge"), "alarm", action.acknowledge, ["all", *_alarms(project)])
    yield from _unknown((*path, "shelve"), "alarm", action.shelve, _alarms(project))
    nodes = [REMOTE_LIMIT, *(MANUAL + tag for tag in setpoint_tags(project.storage))]
    for node, value in flat(action.write).items():
        yield from _unknown((*path, "write"), "setpoint", node, nodes)
        if not _is_number(value):
            yield Fault((*path, "write"), f"{value!r:.60} is not a number", "Write a number.")
    changes, live = action.changes, [key for key, each in project.parameters.items() if each.spec.tuned_by]
    for key in changes:
        yield from _unknown((*path, "tune"), "live key", key, live)
    try:
        if changes and changes.keys() <= set(live):
            file.with_overrides(changes).project  # noqa: B018 (validates them)
    except InputError as error:
        yield from (Fault((*path, "tune"), problem.cause, problem.remedy) for problem in error.problems)
