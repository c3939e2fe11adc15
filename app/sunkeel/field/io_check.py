"""The I/O check: whether each wired tag is what the project says it is. It only reads."""

import asyncio
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AsyncExitStack, contextmanager
from math import isfinite
from pathlib import Path

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.field.driver import Inspect, driver_for
from sunkeel.field.io_report import Balance, Correction, IoReport, ServerCheck, TagCheck
from sunkeel.field.link import LinkError

_METER = "pcc.p_kw"
_BALANCE_TOLERANCE = 0.03  # of the PV rating
_SLIPS = (-1, 1000, 0.001, -1000, -0.001)
_COUNTER_POLL_S = 0.13  # no divisor of a usual period, so that a bit that toggles is seen to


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
    names = project.tags_of("input") + project.tags_of("output")
    tags = [TagCheck(name=name, server=project.server_of(name), node=project.node_of(name)) for name in names]
    await _ask(project, data, [server for server in servers.values() if server.state != "hosted"], tags)
    for tag in tags:
        _judge_value(project, tag)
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


async def _ask(project: Project, data: Path, servers: Sequence[ServerCheck], tags: Sequence[TagCheck]) -> None:
    """Values are read last and together, so that the balance is of one moment."""
    reached: list[tuple[ServerCheck, Inspect]] = []

    async def connect(server: ServerCheck) -> None:
        with _noting_failure(server):
            inspect = await connections.enter_async_context(driver_for(project, server.name, data).inspection())
            reached.append((server, inspect))

    async def read(server: ServerCheck, inspect: Inspect) -> None:
        with _noting_failure(server):
            await inspect([tag for tag in tags if tag.server == server.name])
            row = project.servers[server.name]
            for counter in (tag for tag in tags if tag.name == row.life_counter and tag.value is not None):
                await _watch_life_counter(counter, inspect, row.life_timeout_s)

    async with AsyncExitStack() as connections:
        await asyncio.gather(*map(connect, servers))
        await asyncio.gather(*(read(*each) for each in reached))


async def _watch_life_counter(counter: TagCheck, inspect: Inspect, timeout_s: float) -> None:
    until = time.monotonic() + timeout_s
    while time.monotonic() < until:
        await asyncio.sleep(_COUNTER_POLL_S)
        await inspect([again := TagCheck(name=counter.name, server=counter.server, node=counter.node)])
        if again.value not in (None, counter.value):
            return
    counter.faults.append(f"this life counter stood still for {timeout_s:g} s; see that the device is in RUN")


@contextmanager
def _noting_failure(server: ServerCheck) -> Iterator[None]:
    try:
        yield
    except (LinkError, InputError) as error:
        server.state, server.fault = "failed", str(error).removeprefix(f"servers.{server.name}: ").rstrip(".")


def _judge_value(project: Project, check: TagCheck) -> None:
    if (value := check.value) is None:
        return
    tag, (low, high) = project.tags[check.name], project.valid_range(check.name)
    check.value, check.unit = value if isfinite(value) else None, tag.unit
    check.is_plausible = _is_plausible(project, check.name, value)
    if not check.is_plausible:
        check.doubt_value(f"{value:g} is outside {low:g} to {high:g}; check its scale", tag.direction == "output")


def _rescaled(project: Project, name: str, value: float, factor: float) -> float:
    offset = project.tags[name].offset
    return (value - offset) * factor + offset


def _is_plausible(project: Project, name: str, value: float) -> bool:
    if any(name == server.life_counter for server in project.servers.values()):  # it may count to its type's end
        return True
    low, high = project.valid_range(name)
    rounding = 1e-6 * abs(value) if project.tags[name].direction == "output" else 0  # a REAL set to its very limit
    return low - rounding <= value <= high + rounding and isfinite(value)
