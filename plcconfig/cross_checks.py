"""Faults that show only when a whole, otherwise valid project is looked at."""

from collections.abc import Iterator
from typing import NamedTuple

from plcconfig.errors import suggest
from plcconfig.logic.expressions import parse
from plcconfig.project import Project
from plcconfig.sections.feeder_checks import feeder_faults
from plcconfig.signals import measurement_tags, setpoint_tags
from plcconfig.tables.alarm_suppression import suppression_faults
from plcconfig.tables.servers import OPC_UA, parse_node
from plcconfig.tables.tags import INTEGER_RANGES

KeyPath = tuple[str, ...]

OWN_FOLDERS = ("alarms", "clock", "history", "hosted", "manual", "mode", "plan", "project", "remote")


class Fault(NamedTuple):
    path: KeyPath
    cause: str
    remedy: str


def cross_faults(project: Project) -> list[Fault]:
    plant = [*_curve_faults(project), *_tag_faults(project), *_wiring_faults(project), *_interlock_faults(project)]
    return [
        *plant,
        *map(Fault._make, (*suppression_faults(project.alarms, project.tags), *feeder_faults(project.feeder))),
    ]


def _curve_faults(project: Project) -> Iterator[Fault]:
    for name, unit in project.storage.items():
        empty_v, full_v = unit.rest_voltage_at(0), unit.rest_voltage_at(1)
        if full_v <= unit.voltage_min_v or empty_v >= unit.voltage_max_v:
            cause = f"runs from {empty_v:g} to {full_v:g} V, wholly outside the unit's voltage limits"
            yield Fault(("storage", name, "rest_voltage_v"), cause, "Correct the curve or the limits.")


def _tag_faults(project: Project) -> Iterator[Fault]:
    for name, tag in project.tags.items():
        low, high = project.valid_range(name)
        if name in project.parameters or name.partition(".")[0] in OWN_FOLDERS:
            yield Fault(("tags", name), "this name is taken by one of the controller's nodes", "Rename the tag.")
        if low >= high:
            yield Fault(("tags", name), f"its valid range, {low:g} to {high:g}, is empty", "Put min below max.")
        if tag.direction == "output" and (limits := INTEGER_RANGES.get(tag.type)):
            raws = [(limit - tag.offset) / tag.scale for limit in (low, high)]
            if min(raws) < limits[0] or max(raws) > limits[1]:
                cause = f"its valid range does not fit an {tag.type}"
                yield Fault(("tags", name), cause, "Use a larger scale, or a REAL.")


def _wiring_faults(project: Project) -> Iterator[Fault]:
    for name in measurement_tags(project.storage) + setpoint_tags(project.storage):
        if not (project.tags[name].wired or name in project.optional_tags):
            yield Fault(("tags", name, "wired"), "control cannot do without this signal", "Wire it.")
    users: dict[object, str] = {}
    for name in project.tags_of("input") + project.tags_of("output"):
        server_name, address = project.server_of(name), parse_node(project.node_of(name))
        if server_name and server_name not in project.servers:
            remedy = suggest(server_name, project.servers) if project.servers else f"Add [servers.{server_name}]."
            yield Fault(("tags", name, "server"), f"there is no server '{server_name}'", remedy)
        server = project.servers.get(server_name)
        if server and server.scheme == OPC_UA and not (address.path or address.namespace or server.namespace):
            remedy = f"Set servers.{server_name}.namespace, or give a browse path."
            yield Fault(("tags", name, "node"), "its namespace is not known", remedy)
        if (first := users.setdefault((server_name, address), name)) != name:
            yield Fault(("tags", name, "node"), f"tag '{first}' has the same node", "Give each tag its own node.")


def _interlock_faults(project: Project) -> Iterator[Fault]:
    for name, interlock in project.interlocks.items():
        for tag in parse(interlock.when).flags:
            if project.tags[tag].type != "BOOL":
                yield Fault(("interlocks", name, "when"), f"{tag} is not a BOOL", "Compare it with a number.")
        if interlock.action == "stop-plant" and interlock.unit:
            yield Fault(("interlocks", name, "unit"), "stop-plant acts on every unit", "Remove it.")
        if interlock.action != "stop-plant" and interlock.unit not in project.storage:
            cause = f"there is no unit '{interlock.unit}'" if interlock.unit else "is missing"
            yield Fault(("interlocks", name, "unit"), cause, suggest(interlock.unit, project.storage))
