"""Faults that show only when a whole, otherwise valid project is looked at."""

from collections.abc import Iterator
from graphlib import CycleError
from typing import NamedTuple

from plcconfig.errors import suggest
from plcconfig.logic.data_types import INTEGER_RANGES
from plcconfig.project import Project
from plcconfig.sections.feeder_checks import feeder_faults
from plcconfig.signals import measurement_tags
from plcconfig.tables.alarm_suppression import suppression_faults
from plcconfig.tables.calculations import calculations
from plcconfig.tables.interlocks import PLANT_ACTIONS
from plcconfig.tables.node_address import NodeId, parse_node
from plcconfig.tables.servers import OPC_UA
from plcconfig.tables.tags import is_heartbeat

KeyPath = tuple[str, ...]

OWN_FOLDERS = ("alarms", "clock", "history", "hosted", "manual", "mode", "plan", "project", "remote")
_INDISPENSABLE = "control cannot do without this signal"


class Fault(NamedTuple):
    path: KeyPath
    cause: str
    remedy: str


def cross_faults(project: Project) -> list[Fault]:
    plant = [*_curve_faults(project), *_tag_faults(project), *_wiring_faults(project), *_interlock_faults(project)]
    return [
        *plant,
        *_life_counter_faults(project),
        *_own_limit_faults(project),
        *_calculation_faults(project),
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
            ends = (low, min(high, tag.highest_beat) if is_heartbeat(name) else high)
            raws = [round((end - tag.offset) / tag.scale, 6) for end in ends]
            if min(raws) < limits[0] or max(raws) > limits[1]:
                cause = f"its valid range does not fit {'an' if tag.type == 'INT' else 'a'} {tag.type}"
                lacks_sign = min(raws) < limits[0] == 0
                remedy = "Use a signed type, or an offset." if lacks_sign else "Use a larger scale, or a REAL."
                yield Fault(("tags", name), cause, remedy)


def _wiring_faults(project: Project) -> Iterator[Fault]:
    for name in measurement_tags(project.storage):
        if not (project.tags[name].wired or name in project.optional_tags):
            yield Fault(("tags", name, "wired"), _INDISPENSABLE, "Wire it.")
    users: dict[object, str] = {}
    for name in project.tags_of("input") + project.tags_of("output"):
        server_name, address = project.server_of(name), parse_node(project.node_of(name))
        if server_name and server_name not in project.servers:
            remedy = suggest(server_name, project.servers) if project.servers else f"Add [servers.{server_name}]."
            yield Fault(("tags", name, "server"), f"there is no server '{server_name}'", remedy)
        server = project.servers.get(server_name)
        is_opc_ua = server is not None and server.scheme == OPC_UA
        if server and is_opc_ua and isinstance(address, NodeId) and not (address.namespace or server.namespace):
            remedy = f"Set servers.{server_name}.namespace, or give a browse path."
            yield Fault(("tags", name, "node"), "its namespace is not known", remedy)
        element = project.tags[name].element if is_opc_ua else ""
        if (first := users.setdefault((server_name, address, element), name)) != name:
            yield Fault(("tags", name, "node"), f"tag '{first}' has the same node", "Give each tag its own node.")


def _life_counter_faults(project: Project) -> Iterator[Fault]:
    for name, server in project.servers.items():
        if not (counter := server.life_counter):
            continue
        place = ("servers", name, "life_counter")
        if fault := _input_fault(project, place, counter, "Name a tag that the device itself keeps changing."):
            yield fault
        elif project.server_of(counter) != name:
            remedy = f'Set server = "{name}" on that tag, or name another.'
            yield Fault(place, f"{counter} is read from the server '{project.server_of(counter)}'", remedy)


def _own_limit_faults(project: Project) -> Iterator[Fault]:
    for name, unit in project.storage.items():
        for key, tag in unit.limit_tags.items():
            place = ("storage", name, key)
            if fault := _input_fault(project, place, tag, "Name a tag that is read from the unit."):
                yield fault
            elif project.tags[tag].unit not in ("kW", "A"):
                remedy = 'Give that tag unit = "kW" or unit = "A", and a scale if the device sends another.'
                yield Fault(place, f"{tag} is neither in kW nor in A", remedy)
            elif project.tags[tag].unit == "A" and not project.tags[f"{name}.v"].wired:
                yield Fault(place, "a limit in amperes needs the unit's voltage", f"Wire {name}.v.")


def _input_fault(project: Project, place: KeyPath, tag: str, remedy: str) -> Fault | None:
    if tag not in project.tags:
        return Fault(place, f"there is no tag '{tag}'", "Add it to [tags] as an input, with its node.")
    return None if tag in project.tags_of("input") else Fault(place, f"{tag} is not a wired input", remedy)


def _calculation_faults(project: Project) -> Iterator[Fault]:
    for name in project.tags_of("output"):
        tag, (low, high) = project.tags[name], project.valid_range(name)
        if tag.expression and not (low <= tag.safe_value <= high and (tag.type != "BOOL" or tag.safe_value in (0, 1))):
            remedy = "Use 0 or 1." if tag.type == "BOOL" else f"Use a value from {low:g} to {high:g}."
            yield Fault(("tags", name, "safe_value"), f"{tag.safe_value:g} is not valid for this output", remedy)
    try:
        calculations(project.tags)
    except CycleError as error:
        loop = error.args[1][::-1]
        cause = f"it depends on itself: {' needs '.join(loop[:10])}{' and so on' * (len(loop) > 10)}"
        yield Fault(("tags", loop[0], "expression"), cause, "Break the loop. To keep a state, use SR or a timer.")
    else:
        yield from _carrier_faults(project)


def _carrier_faults(project: Project) -> Iterator[Fault]:
    for name, outputs in project.setpoint_carriers.items():
        place = ("tags", name, "wired")
        if outputs:
            if project.is_simulated:
                yield Fault(place, "the simulated plant takes this setpoint in no other form", "Wire it.")
        elif name != "pv.q_setpoint_kvar":
            yield Fault(place, _INDISPENSABLE, "Wire it, or add an output whose expression names it.")
        elif project.pv.reactive_share:
            yield Fault(place, "control counts on reactive power", "Wire it, or set pv.reactive_share = 0.")


def _interlock_faults(project: Project) -> Iterator[Fault]:
    for name, row in project.interlocks.items():
        if row.action in PLANT_ACTIONS and row.unit:
            yield Fault(("interlocks", name, "unit"), f"{row.action} acts on every unit", "Remove it.")
        if row.action not in PLANT_ACTIONS and row.unit not in project.storage:
            cause = f"there is no unit '{row.unit}'" if row.unit else "is missing"
            yield Fault(("interlocks", name, "unit"), cause, suggest(row.unit, project.storage))
        if row.limit_kw and not row.action.startswith("limit-"):
            remedy = "Remove it, or choose an action that limits."
            yield Fault(("interlocks", name, "limit_kw"), f"{row.action} allows no power at all", remedy)
