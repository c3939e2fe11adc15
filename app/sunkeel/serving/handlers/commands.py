"""What clients can ask of a running controller. The server has already checked their role, and audits the outcome."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from opcua_server.security.access import Account, AuditEvent
from opcua_server.server import GuardedServer
from opcua_server.simulation import plant_clock
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.parameters import Role
from sunkeel.field.opcua.hosted_link import HostedLink
from sunkeel.historian.store import ParameterChange
from sunkeel.protocol import messages
from sunkeel.protocol.modes import Mode

if TYPE_CHECKING:
    from sunkeel.serving.station import Station


class Commands:
    def __init__(self, station: "Station") -> None:
        self._station = station

    async def add_methods(self, server: GuardedServer) -> None:
        await server.add_method(messages.TUNE, self._tune_by_request, Role.OPERATOR, ["request"])
        await server.add_method(messages.ACKNOWLEDGE, self.acknowledge, Role.OPERATOR, ["alarm"])
        await server.add_method(messages.REPLAN, self._replan, Role.OPERATOR)
        await server.add_method(messages.SET_MODE, self._set_mode, Role.OPERATOR, ["mode"])
        await server.add_method(messages.EMERGENCY_STOP, self._emergency_stop, Role.OPERATOR)
        await server.add_method(messages.RESET, self._reset, Role.OPERATOR)
        await server.add_method(messages.ACCOUNT, _name_and_role, Role.VIEWER)

    async def written(self, values: dict[str, Any], account: Account) -> None:
        """One batch holds one kind of node, as only then can it be applied whole or not at all."""
        station = self._station
        if values.keys() <= station.project.parameters.keys():
            await self._tune(values, account)
        elif all(name.startswith(messages.MANUAL) or name == messages.REMOTE_LIMIT for name in values):
            station.operation.order({name: float(value) for name, value in values.items()})
        elif values.keys() == {plant_clock.SPEED.name}:
            await station.clock.set_speed(float(values[plant_clock.SPEED.name]))
            await station.publisher.show_speed(station.clock.speed)
        elif account.role is Role.DEVICE:
            for link in station.links:
                if isinstance(link, HostedLink):
                    await link.receive(values)
        else:
            raise InputError(Problem("write", "it mixes parameters with other nodes", "Write each kind by itself."))

    async def acknowledge(self, account: Account, alarm: str) -> None:
        station = self._station
        await station.report_alarms(station.alarms.acknowledge(alarm, station.clock.now_s, account.name))
        await self._station.make_lasting()

    async def _tune_by_request(self, account: Account, request: str) -> None:
        await self._tune(messages.TuningRequest.parse(request).changes, account)

    async def _tune(self, changes: Mapping[str, Any], account: Account) -> None:
        station = self._station
        now_s, project = station.clock.now_s, await station.tuning.change(changes, account)
        before, after = station.project.parameters, project.parameters
        station.scanner.configure(project)
        station.alarms.configure(project)
        for key in changes:
            if before[key].value != after[key].value:
                station.recorder.record(ParameterChange(now_s, key, before[key].value, after[key].value, account.name))
                station.recorder.record(
                    AuditEvent.now(account.name, "change", key, before[key].value, after[key].value)
                )
                if after[key].spec.replans:
                    station.planning.scheduler.replan()
        await station.publisher.show_project(project)
        await station.show_plan()
        await station.recorder.flushed()

    async def _set_mode(self, account: Account, name: str) -> None:
        station, known = self._station, [mode.name.lower() for mode in Mode]
        if name.lower() not in known:
            raise InputError(Problem("mode", f"there is no mode '{name:.40}'", suggest(name, known)))
        now_s, before, mode = station.clock.now_s, station.operation.mode, Mode[name.upper()]
        station.operation.set_mode(mode)
        if mode is not before:
            station.controller.take_over()
            station.recorder.record(ParameterChange(now_s, "mode", before.name.lower(), name.lower(), account.name))
        await self._station.make_lasting()

    async def _emergency_stop(self, _account: Account) -> None:
        self._station.operation.is_stopped = True
        await self._station.make_lasting()

    async def _reset(self, _account: Account) -> None:
        self._station.operation.reset()
        await self._station.make_lasting()

    async def _replan(self, _account: Account) -> None:
        self._station.planning.scheduler.replan()


async def _name_and_role(account: Account) -> str:
    return f"{account.name} {account.role.name.lower()}"
