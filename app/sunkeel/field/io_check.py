"""The I/O check: whether each wired tag is what the project says it is. It only reads."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import AsyncExitStack
from math import isfinite
from pathlib import Path
from typing import Literal

from asyncua import ua
from pydantic import BaseModel

from opcua_server.nodes import VARIANT_TYPES, value_of
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from plcconfig.tables.tags import is_heartbeat
from sunkeel.field.opcua.addressing import resolve
from sunkeel.field.opcua.browse import Attributes, attributes_of
from sunkeel.field.opcua.conversion import variant_of, wire_type
from sunkeel.field.opcua.login import login_for
from sunkeel.field.opcua.session import LinkError, Session

_METER = "pcc.p_kw"
_BALANCE_TOLERANCE = 0.03  # of the PV rating
_SLIPS = (-1, 1000, 0.001, -1000, -0.001)
_FEWEST_STEPS = 20
_ABSENT = ("BadNodeIdUnknown", "BadNodeIdInvalid")


class ServerCheck(BaseModel):
    name: str
    endpoint: str
    state: Literal["connected", "failed", "hosted"]
    is_insecure: bool
    fault: str = ""


class TagCheck(BaseModel):
    name: str
    server: str
    node: str
    exists: bool | None = None  # None if its server could not be asked
    type: str = ""
    access: str = ""
    quality: str = ""
    value: float | None = None  # in engineering units
    unit: str = ""
    is_plausible: bool | None = None
    faults: list[str] = []
    warnings: list[str] = []


class Correction(BaseModel):
    """Multiplying this tag's scale by `factor`, which makes it `scale`, would close the balance."""

    tag: str
    factor: float
    scale: float


class Balance(BaseModel):
    """The meter against the sum of PV and storage."""

    state: Literal["closes", "open", "unchecked"]
    tolerance_kw: float
    meter_kw: float | None = None
    devices_kw: float | None = None
    corrections: list[Correction] = []  # alternatives: any one of them would do
    unproven: list[str] = []  # too near zero for a wrong sign or scale to show


class IoReport(BaseModel):
    ok: bool
    servers: list[ServerCheck]
    tags: list[TagCheck]
    balance: Balance


async def check_io(project: Project, data: Path) -> IoReport:
    if project.is_simulated:
        raise InputError(Problem("servers", "there is none, so the plant is simulated", "Add a [servers.NAME] table."))
    servers = {
        name: ServerCheck(
            name=name,
            endpoint=server.endpoint,
            state="hosted" if server.is_hosted else "connected",
            is_insecure=server.is_insecure,
        )
        for name, server in project.servers.items()
    }
    said = await _ask(project, data, [server for server in servers.values() if server.state != "hosted"])
    tags = []
    for name in project.tags_of("input") + project.tags_of("output"):
        check = TagCheck(name=name, server=project.server_of(name), node=project.node_of(name))
        if servers[check.server].state == "connected":
            _judge(project, check, said.get(name))
        tags.append(check)
    balance = balance_of(project, {tag.name: tag.value for tag in tags if tag.value is not None})
    has_faults = any(server.fault for server in servers.values()) or any(tag.faults for tag in tags)
    return IoReport(
        ok=not has_faults and balance.state != "open", servers=list(servers.values()), tags=tags, balance=balance
    )


def balance_of(project: Project, values: Mapping[str, float]) -> Balance:
    names = [_METER, "pv.p_kw", *(f"{unit}.p_kw" for unit in project.storage)]
    tolerance_kw = _BALANCE_TOLERANCE * project.pv.rating_kw
    if any(name not in values for name in names):
        return Balance(state="unchecked", tolerance_kw=tolerance_kw)
    powers = {name: values[name] for name in names}

    def closes(kw: Mapping[str, float]) -> bool:
        return abs(sum(kw.values()) - 2 * kw[_METER]) <= tolerance_kw

    corrections = [
        Correction(tag=name, factor=factor, scale=float(f"{project.tags[name].scale * factor:.12g}"))
        for name in names
        for factor in _SLIPS
        if not closes(powers)
        and closes(tried := powers | {name: _rescaled(project, name, powers[name], factor)})
        and all(_is_plausible(project, *power) for power in tried.items())
    ]
    return Balance(
        state="closes" if closes(powers) else "open",
        tolerance_kw=tolerance_kw,
        meter_kw=powers[_METER],
        devices_kw=sum(powers.values()) - powers[_METER],
        corrections=corrections,
        unproven=[name for name in names if abs(powers[name]) <= tolerance_kw],
    )


async def _ask(project: Project, data: Path, servers: list[ServerCheck]) -> dict[str, Attributes]:
    """Marks the servers that fail. Values are read last and together, so that the balance is of one moment."""
    said: dict[str, Attributes] = {}
    reached: list[tuple[ServerCheck, Session, dict[str, ua.NodeId]]] = []

    async def prepare(server: ServerCheck) -> None:
        link = project.servers[server.name]
        try:
            session = await Session.open(link.endpoint, login_for(project, server.name, data), link.timeout_s)
            sessions.push_async_callback(session.aclose)
            tags = project.tags_on(server.name, "input") + project.tags_on(server.name, "output")
            ids = {
                tag: found for tag, found in (await resolve(session, project, tags, link.namespace)).items() if found
            }
            said.update(zip(ids, await attributes_of(session, list(ids.values())), strict=True))
            reached.append((server, session, ids))
        except (LinkError, InputError) as error:
            server.state, server.fault = "failed", str(error).removeprefix(f"servers.{server.name}: ").rstrip(".")

    async def sample(server: ServerCheck, session: Session, ids: dict[str, ua.NodeId]) -> None:
        try:
            for tag, value in zip(ids, await session.read(list(ids.values())), strict=True):
                said[tag] = said[tag]._replace(value=value)
        except LinkError as error:
            server.state, server.fault = "failed", str(error)

    async with AsyncExitStack() as sessions:
        await asyncio.gather(*map(prepare, servers))
        await asyncio.gather(*(sample(*link) for link in reached))
    return said


def _judge(project: Project, check: TagCheck, said: Attributes | None) -> None:
    tag = project.tags[check.name]
    check.exists = said is not None and said.quality not in _ABSENT
    if said is None or not check.exists:
        check.faults.append(f"there is no node {check.node}; find it with `sunkeel browse`")
        return
    if value_of(said.data_type) is None:
        check.faults.append(f"{check.node} is not a variable")
        return
    check.type, check.access, check.quality, check.unit = said.type_name, said.access, said.quality, tag.unit
    is_output, raw = tag.direction == "output", value_of(said.value)
    if (needed := "write" if is_output else "read") not in said.access:
        check.faults.append(f"this account may not {needed} it")
    if raw is not None and not isinstance(raw, int | float):
        check.faults.append(f"it holds a {check.type}, not a number")
        return
    kind = wire_type(tag, said.data_type)
    if kind != VARIANT_TYPES[tag.type] and kind in VARIANT_TYPES.values():
        declared = next(name for name, variant in VARIANT_TYPES.items() if variant == kind)
        check.warnings.append(f"the device's type is {declared}, not {tag.type}")
    if is_output:
        check.faults += _setpoint_faults(project, check.name, kind)
    # What a setpoint holds before Sunkeel has written it is the device's own affair.
    findings = check.warnings if is_output else check.faults
    if not said.quality.startswith("Good") or raw is None:
        findings.append("it has no value" if said.quality.startswith("Good") else f"its quality is {said.quality}")
        return
    value = tag.from_raw(raw)
    check.value, check.is_plausible = value if isfinite(value) else None, _is_plausible(project, check.name, value)
    if not check.is_plausible:
        low, high = project.valid_range(check.name)
        findings.append(f"{value:g} is outside {low:g} to {high:g}; check its scale")


def _setpoint_faults(project: Project, name: str, kind: ua.VariantType) -> Iterator[str]:
    if kind in (ua.VariantType.Float, ua.VariantType.Double) or (kind == ua.VariantType.Boolean and is_heartbeat(name)):
        return
    tag, (low, high) = project.tags[name], project.valid_range(name)
    if any(abs(tag.from_raw(variant_of(tag, end, kind).Value) - end) > abs(tag.scale) for end in (low, high)):
        yield f"its range, {low:g} to {high:g}, does not fit the device's {kind.name}"
    elif high - low < _FEWEST_STEPS * abs(tag.scale):
        yield f"the device's {kind.name} could be set only in steps of {abs(tag.scale):g} {tag.unit}; check its scale"


def _rescaled(project: Project, name: str, value: float, factor: float) -> float:
    offset = project.tags[name].offset
    return (value - offset) * factor + offset


def _is_plausible(project: Project, name: str, value: float) -> bool:
    low, high = project.valid_range(name)
    rounding = 1e-6 * abs(value) if project.tags[name].direction == "output" else 0  # a REAL set to its very limit
    return low - rounding <= value <= high + rounding and isfinite(value)
