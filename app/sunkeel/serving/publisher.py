"""Shows the controller's state on its OPC UA server."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from math import isfinite
from typing import Any

from asyncua import ua

from opcua_server.nodes import VARIANT_TYPES, Variable, as_datetime
from opcua_server.server import GuardedServer
from opcua_server.simulation import plant_clock
from plcconfig.parameters import Parameter, Role
from plcconfig.project import Project
from plcconfig.sections.grid_support import NO_LIMIT_KW
from plcconfig.signals import Quality, ScanRecord, setpoint_tags
from sunkeel.alarms.table import AlarmTable
from sunkeel.planning.scheduler import Scheduler
from sunkeel.protocol import messages
from sunkeel.protocol.alarms import alarm_list
from sunkeel.runtime.dispatch_tags import dispatch_view
from sunkeel.strategies import installed_strategies

_PARAMETER_TYPES = {
    bool: ua.VariantType.Boolean,
    int: ua.VariantType.Int32,
    float: ua.VariantType.Double,
    str: ua.VariantType.String,
}
_DOCUMENTS = (
    Variable(messages.PROJECT, ua.VariantType.String, "The project in use, as JSON"),
    Variable(messages.STRATEGIES, ua.VariantType.String, "The installed strategies, one a line"),
    Variable(messages.REVISION, ua.VariantType.UInt32, "Rises whenever project.json or plan.json changes"),
    Variable(messages.ALARM_LIST, ua.VariantType.String, "Active and unacknowledged alarms, as JSON"),
    Variable(messages.LINKS, ua.VariantType.String, "What is wrong with each link, as JSON"),
    Variable(messages.PLAN, ua.VariantType.String, "The plan in use, as JSON"),
)
_REMOTE_LIMIT = Variable(
    messages.REMOTE_LIMIT, ua.VariantType.Double, "An export limit that expires", "kW", (0, NO_LIMIT_KW), Role.OPERATOR
)


class Publisher:
    def __init__(self, server: GuardedServer, project: Project) -> None:
        self._server, self._project = server, project
        self._flags = {name for name, tag in project.tags.items() if tag.type == "BOOL"}
        self._revision = 0

    async def add_nodes(self) -> None:
        project = self._project
        for variable in (
            *map(self._tag_variable, project.tags),
            *map(_parameter_variable, _scalar_parameters(project)),
            *(
                replace(self._tag_variable(tag), name=messages.MANUAL + tag, writer=Role.OPERATOR)
                for tag in setpoint_tags(project.storage)
            ),
            _REMOTE_LIMIT,
            *_DOCUMENTS,
            plant_clock.TIME,
            plant_clock.SPEED,
        ):
            await self._server.add_variable(variable)
        await self._server.publish({messages.STRATEGIES: "\n".join(installed_strategies())})

    async def show_scan(self, record: ScanRecord, speed: float, orders: Mapping[str, float]) -> None:
        by_quality: dict[Quality, dict[str, Any]] = defaultdict(dict)
        for name, (value, quality) in record.samples.items():
            shown = None if not isfinite(value) else bool(value) if name in self._flags else float(value)
            by_quality[quality][name] = shown
        by_quality[Quality.GOOD] |= {plant_clock.TIME.name: as_datetime(record.time_s), plant_clock.SPEED.name: speed}
        by_quality[Quality.GOOD] |= {messages.REMOTE_LIMIT: NO_LIMIT_KW, **orders}
        for quality, values in by_quality.items():
            await self._server.publish(values, record.time_s, messages.STATUS_CODES[quality])

    async def show_speed(self, speed: float) -> None:
        await self._server.publish({plant_clock.SPEED.name: speed})

    async def show_links(self, status: messages.LinkStatus) -> None:
        await self._server.publish({messages.LINKS: status.model_dump_json()})

    async def show_project(self, project: Project) -> None:
        self._project = project
        await self._server.publish({parameter.key: parameter.value for parameter in _scalar_parameters(project)})
        await self._revise(messages.PROJECT, project.model_dump_json())

    async def show_alarms(self, table: AlarmTable) -> None:
        await self._server.publish({messages.ALARM_LIST: alarm_list(table, self._project).model_dump_json()})

    async def show_plan(self, scheduler: Scheduler, forecast_folder: str) -> None:
        view = messages.PlanView(
            failure=scheduler.last_failure,
            forecast_folder=forecast_folder,
            dispatch=dispatch_view(scheduler.dispatcher),
        )
        if scheduler.is_planning and (plan := scheduler.plan):
            view = messages.PlanView(
                edges_s=plan.edges_s.tolist(),
                columns={name: column.tolist() for name, column in plan.columns().items()},
                shortfalls=list(plan.shortfalls),
                failure=scheduler.failure,
                forecast_folder=forecast_folder,
            )
        await self._revise(messages.PLAN, view.model_dump_json())

    async def _revise(self, document: str, text: str) -> None:
        self._revision += 1
        await self._server.publish({document: text, messages.REVISION: self._revision})

    def _tag_variable(self, name: str) -> Variable:
        """In engineering units, whatever type and scale the device uses."""
        tag = self._project.tags[name]
        if name in self._flags:
            return Variable(name, VARIANT_TYPES["BOOL"], tag.description)
        return Variable(name, VARIANT_TYPES["LREAL"], tag.description, tag.unit, self._project.valid_range(name))


def _scalar_parameters(project: Project) -> list[Parameter]:
    return [parameter for parameter in project.parameters.values() if type(parameter.value) in _PARAMETER_TYPES]


def _parameter_variable(parameter: Parameter) -> Variable:
    spec = parameter.spec
    limits = None if spec.low is None or spec.high is None else (spec.low, spec.high)
    return Variable(parameter.key, _PARAMETER_TYPES[type(parameter.value)], spec.help, spec.unit, limits, spec.tuned_by)
