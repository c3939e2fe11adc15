"""Shows the controller's state on its OPC UA server."""

import logging
from collections import defaultdict
from collections.abc import Sequence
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
from sunkeel.field.link import Link
from sunkeel.forecasts.folder import FolderWatch
from sunkeel.protocol import nodes
from sunkeel.protocol.operating import LinkStatus
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.state import State
from sunkeel.serving.documents import alarm_list, plan_view
from sunkeel.strategies import installed_strategies

_PARAMETER_TYPES = {
    bool: ua.VariantType.Boolean,
    int: ua.VariantType.Int32,
    float: ua.VariantType.Double,
    str: ua.VariantType.String,
}
_DOCUMENTS = (
    Variable(nodes.PROJECT, ua.VariantType.String, "The project in use, as JSON"),
    Variable(nodes.STRATEGIES, ua.VariantType.String, "The installed strategies, one a line"),
    Variable(nodes.REVISION, ua.VariantType.UInt32, "Rises whenever project.json or plan.json changes"),
    Variable(nodes.ALARM_LIST, ua.VariantType.String, "Active and unacknowledged alarms, as JSON"),
    Variable(nodes.LINKS, ua.VariantType.String, "What is wrong with each link, as JSON"),
    Variable(nodes.PLAN, ua.VariantType.String, "The plan in use, as JSON"),
)
_REMOTE_LIMIT = Variable(
    nodes.REMOTE_LIMIT, ua.VariantType.Double, "An export limit that expires", "kW", (0, NO_LIMIT_KW), Role.OPERATOR
)

_log = logging.getLogger(__name__)


class Publisher:
    def __init__(self, server: GuardedServer, state: State, clock: Clock, forecasts: FolderWatch) -> None:
        self._server, self._clock, self._forecasts = server, clock, forecasts
        self._operation, self._scheduler, self._alarms = state.operation, state.scheduler, state.alarms
        self._forces, self._tags, self._flags = state.logic.forces, set[str](), set[str]()
        self._revision = 0
        self._troubles: dict[str, str] = {}

    @property
    def _project(self) -> Project:
        return self._operation.project

    async def add_nodes(self) -> None:
        project = self._project
        await self.define_tags(project)
        for variable in (
            *map(_parameter_variable, _scalar_parameters(project)),
            *(
                replace(_tag_variable(project, tag), name=nodes.MANUAL + tag, writer=Role.OPERATOR)
                for tag in setpoint_tags(project.storage)
            ),
            _REMOTE_LIMIT,
            *_DOCUMENTS,
            plant_clock.TIME,
            plant_clock.SPEED,
        ):
            await self._server.add_variable(variable)
        await self._server.publish({nodes.STRATEGIES: "\n".join(installed_strategies())})
        await self._publish_troubles()

    async def define_tags(self, project: Project) -> None:
        """A tag that is gone keeps its node until the next start, as a client may be subscribed to it."""
        for name in project.tags:
            await self._server.add_variable(_tag_variable(project, name))
        await self._server.publish(
            dict.fromkeys(self._tags - project.tags.keys()), status=ua.StatusCodes.BadObjectDeleted
        )
        self._tags, self._flags = set(project.tags), {name for name, tag in project.tags.items() if tag.type == "BOOL"}

    async def show_scan(self, record: ScanRecord) -> None:
        by_status: dict[int, dict[str, Any]] = defaultdict(dict)
        for name, (value, quality) in record.samples.items():
            shown = None if not isfinite(value) else bool(value) if name in self._flags else float(value)
            is_forced = name in self._forces.by_tag and quality is Quality.GOOD
            by_status[nodes.FORCED if is_forced else nodes.STATUS_CODES[quality]][name] = shown
        by_status[ua.StatusCodes.Good] |= {
            plant_clock.TIME.name: as_datetime(record.time_s),
            plant_clock.SPEED.name: self._clock.speed,
            nodes.REMOTE_LIMIT: NO_LIMIT_KW,
            **self._operation.values,
        }
        for status, values in by_status.items():
            await self._server.publish(values, record.time_s, status)

    async def show_speed(self) -> None:
        await self._server.publish({plant_clock.SPEED.name: self._clock.speed})

    async def show_links(self, links: Sequence[Link]) -> None:
        troubles = {link.name or "plant": trouble for link in links if (trouble := link.failure or link.refusal)}
        if troubles != self._troubles:
            for name in troubles.keys() | self._troubles.keys():
                if troubles.get(name) != self._troubles.get(name):
                    _log.warning("Link to %s: %s.", name, troubles.get(name, "it is up"))
            self._troubles = troubles
            await self._publish_troubles()

    async def show_documents(self) -> None:
        """The project with its parameters, and the plan."""
        await self._server.publish({parameter.key: parameter.value for parameter in _scalar_parameters(self._project)})
        await self._revise(nodes.PROJECT, self._project.model_dump_json())
        await self.show_plan()

    async def show_alarms(self) -> None:
        await self._server.publish({nodes.ALARM_LIST: alarm_list(self._alarms, self._project).model_dump_json()})

    async def show_plan(self) -> None:
        await self._revise(nodes.PLAN, plan_view(self._scheduler, self._forecasts.text).model_dump_json())

    async def _publish_troubles(self) -> None:
        await self._server.publish({nodes.LINKS: LinkStatus(troubles=self._troubles).model_dump_json()})

    async def _revise(self, document: str, text: str) -> None:
        self._revision += 1
        await self._server.publish({document: text, nodes.REVISION: self._revision})


def _tag_variable(project: Project, name: str) -> Variable:
    """In engineering units, whatever type and scale the device uses."""
    tag = project.tags[name]
    if tag.type == "BOOL":
        return Variable(name, VARIANT_TYPES["BOOL"], tag.description)
    return Variable(name, VARIANT_TYPES["LREAL"], tag.description, tag.unit, project.valid_range(name))


def _scalar_parameters(project: Project) -> list[Parameter]:
    return [parameter for parameter in project.parameters.values() if type(parameter.value) in _PARAMETER_TYPES]


def _parameter_variable(parameter: Parameter) -> Variable:
    spec = parameter.spec
    limits = None if spec.low is None or spec.high is None else (spec.low, spec.high)
    return Variable(parameter.key, _PARAMETER_TYPES[type(parameter.value)], spec.help, spec.unit, limits, spec.tuned_by)
