"""What the I/O check asks of an OPC UA server."""

from collections.abc import Iterator

from asyncua import ua

from opcua_server.nodes import TAG_TYPES, VARIANT_TYPES
from plcconfig.project import Project
from plcconfig.tables.tags import is_heartbeat
from sunkeel.field.io_report import TagCheck
from sunkeel.field.opcua.attributes import Attributes
from sunkeel.field.opcua.conversion import mismatch, raw_of, variant_of, wire_type

_FEWEST_STEPS = 20


def judge(project: Project, check: TagCheck, said: Attributes | None) -> None:
    tag = project.tags[check.name]
    check.exists = said is not None and said.exists
    if said is None or not check.exists:
        check.faults.append(f"there is no node {check.node}; find it with `sunkeel browse`")
        return
    check.type, check.access, check.quality, check.unit = said.type_name, said.access, said.quality, tag.unit
    is_output, raw, kind = tag.direction == "output", raw_of(tag, said.value), wire_type(tag, said)
    if fault := mismatch(tag, said):
        check.faults.append(fault)
        return
    if (needed := "write" if is_output else "read") not in said.access:
        check.faults.append(f"this account may not {needed} it")
    if kind != VARIANT_TYPES[tag.type]:
        check.warnings.append(f"the device's type is {TAG_TYPES[kind]}, not {tag.type}")
    elif is_output and said.kind is None:
        check.warnings.append(f"the device does not tell its type, so {tag.type} must be the right one")
    if is_output:
        check.faults += _setpoint_faults(project, check.name, kind)
    if not said.quality.startswith("Good"):
        check.doubt_value(f"its quality is {said.quality}", is_output)
    elif not isinstance(raw, int | float):
        check.doubt_value("it has no value", is_output)
    else:
        check.value = tag.from_raw(raw)


def _setpoint_faults(project: Project, name: str, kind: ua.VariantType) -> Iterator[str]:
    if kind in (ua.VariantType.Float, ua.VariantType.Double) or (kind == ua.VariantType.Boolean and is_heartbeat(name)):
        return
    tag, (low, high) = project.tags[name], project.valid_range(name)
    if is_heartbeat(name):
        high = min(high, tag.highest_beat)
    if any(abs(tag.from_raw(variant_of(tag, end, kind).Value) - end) > abs(tag.scale) for end in (low, high)):
        yield f"its range, {low:g} to {high:g}, does not fit the device's {kind.name}"
    elif high - low < _FEWEST_STEPS * abs(tag.scale):
        yield f"the device's {kind.name} could be set only in steps of {abs(tag.scale):g} {tag.unit}; check its scale"
