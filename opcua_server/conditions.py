"""OPC UA Alarms & Conditions: a node for each alarm, its state as an event, and Acknowledge."""

from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

from asyncua import ua

from opcua_server.alarm_events import AlarmEvents
from opcua_server.nodes import as_datetime, standard_id, status_code, string_id
from opcua_server.security.access import OK, Account, AuditEvent, caller
from opcua_server.server import GuardedServer
from opcua_server.subscriptions.event_filter import Event
from opcua_server.subscriptions.items import base_event
from plcconfig.errors import SunkeelError
from plcconfig.parameters import Role

Acknowledger = Callable[[Account, str], Awaitable[None]]

_IDS = ua.ObjectIds
_FOLDER = "#conditions"  # no tag or key has a #
_KNOWN_EVENTS = 16
_COMMENT_LENGTH = 500
_READABLE = {
    "Message": _IDS.PropertyType,
    "Severity": _IDS.PropertyType,
    "EventId": _IDS.PropertyType,
    "Retain": _IDS.PropertyType,
    "SuppressedOrShelved": _IDS.PropertyType,
    "ActiveState": _IDS.TwoStateVariableType,
    "ActiveState/Id": _IDS.PropertyType,
    "AckedState": _IDS.TwoStateVariableType,
    "AckedState/Id": _IDS.PropertyType,
}


class Condition(NamedTuple):
    name: str
    source: str  # the variable that it watches
    message: str
    severity: int  # 1 to 1000


class ConditionState(NamedTuple):
    is_active: bool = False
    is_acknowledged: bool = True
    is_retained: bool = False
    raised_s: float = 0.0
    is_suppressed: bool = False
    is_shelved: bool = False
    is_out_of_service: bool = False


@dataclass(slots=True)
class _Shown:
    condition: Condition
    state: ConditionState = field(default_factory=ConditionState)
    event: Event = field(default_factory=dict)
    event_ids: deque[bytes] = field(default_factory=lambda: deque(maxlen=_KNOWN_EVENTS))  # since it last rose
    comment: str = ""


class Conditions:
    def __init__(self, server: GuardedServer, acknowledge: Acknowledger) -> None:
        self._server, self._acknowledge = server, acknowledge
        self._shown: dict[ua.NodeId, _Shown] = {}
        self._events = AlarmEvents(server, self._retained)

    async def add_nodes(self, conditions: list[Condition]) -> None:
        objects, index = self._server.asyncua.nodes.objects, self._server.index
        await objects.add_folder(string_id(_FOLDER, index), ua.QualifiedName("Conditions", index))
        await self._events.offer(len(conditions))
        await self.define(conditions)
        self._server.implement(_IDS.AcknowledgeableConditionType_Acknowledge, self._on_acknowledge, Role.OPERATOR)

    async def define(self, conditions: list[Condition]) -> None:
        """Adds those that are new. Any other's new text and severity show with its next event."""
        for condition in conditions:
            if shown := self._shown.get(self._id_of(condition.name)):
                shown.condition = condition
            else:
                await self._add(string_id(_FOLDER, self._server.index), condition)

    def state_of(self, name: str) -> ConditionState:
        return self._shown[self._id_of(name)].state

    async def show(self, name: str, state: ConditionState, time_s: float, user: str = "") -> None:
        shown = self._shown[self._id_of(name)]
        if state.raised_s != shown.state.raised_s or state.is_active > shown.state.is_active:
            shown.event_ids.clear()
            shown.comment = ""
        shown.state = state
        shown.event = event = self._event_of(shown, as_datetime(time_s), user)
        shown.event_ids.append(event["EventId"].Value)
        write = self._server.asyncua.iserver.aspace.write_attribute_value
        for path in _READABLE:
            value = ua.DataValue(event[path], SourceTimestamp=event["Time"].Value)
            await write(self._id_of(name, path), ua.AttributeIds.Value, value)
        self._events.send(event)

    def _retained(self) -> Iterator[Event]:
        return (shown.event for shown in self._shown.values() if shown.state.is_retained)

    def _id_of(self, name: str, *path: str) -> ua.NodeId:
        return string_id("#".join((_FOLDER, name, *path)), self._server.index)

    async def _add(self, folder: ua.NodeId, condition: Condition) -> None:
        """Only the fields worth reading become nodes: the whole type for every alarm would take seconds."""
        opcua, name = self._server.asyncua, condition.name
        node_id, browse_name = self._id_of(name), ua.QualifiedName(name, self._server.index)
        self._shown[node_id] = shown = _Shown(condition)
        shown.event = self._event_of(shown, datetime.now(UTC), "")
        shown.event_ids.append(shown.event["EventId"].Value)
        items = [_node(folder, _IDS.Organizes, node_id, browse_name, _IDS.AlarmConditionType)]
        for path, kind in _READABLE.items():
            *above, leaf = path.split("/")
            reference = _IDS.HasProperty if kind == _IDS.PropertyType else _IDS.HasComponent
            parent, child = self._id_of(name, *above), self._id_of(name, path)
            items.append(_node(parent, reference, child, ua.QualifiedName(leaf, 0), kind, shown.event[path]))
        for result in opcua.iserver.node_mgt_service.add_nodes(items):
            result.StatusCode.check()
        source = opcua.get_node(shown.event["SourceNode"].Value)
        await opcua.nodes.server.add_reference(source, _IDS.HasEventSource)
        await source.add_reference(node_id, _IDS.HasCondition)
        method = _IDS.AcknowledgeableConditionType_Acknowledge
        await opcua.get_node(node_id).add_reference(method, _IDS.HasComponent, bidirectional=False)

    def _event_of(self, shown: _Shown, time: datetime, user: str) -> Event:
        condition, state = shown.condition, shown.state
        shelving = "TimedShelved" if state.is_shelved else "Unshelved"
        return {
            **base_event(_IDS.AlarmConditionType, time, condition.message, condition.severity),
            **_two_states("EnabledState", True, "Enabled", "Disabled"),
            **_two_states("ActiveState", state.is_active, "Active", "Inactive"),
            **_two_states("AckedState", state.is_acknowledged, "Acknowledged", "Unacknowledged"),
            **_two_states("SuppressedState", state.is_suppressed, "Suppressed", "Unsuppressed"),
            **_two_states("OutOfServiceState", state.is_out_of_service, "Out of Service", "In Service"),
            "ShelvingState/CurrentState": ua.Variant(ua.LocalizedText(shelving)),
            "ShelvingState/CurrentState/Id": ua.Variant(
                standard_id(getattr(_IDS, f"ShelvedStateMachineType_{shelving}"))
            ),
            "NodeId": ua.Variant(self._id_of(condition.name)),  # how a client asks for the ConditionId
            "SourceNode": ua.Variant(source := string_id(condition.source, self._server.index)),
            "InputNode": ua.Variant(source),
            "SourceName": ua.Variant(condition.source),
            "ConditionName": ua.Variant(condition.name),
            "ConditionClassId": ua.Variant(standard_id(_IDS.ProcessConditionClassType)),
            "ConditionClassName": ua.Variant(ua.LocalizedText("Process")),
            "BranchId": ua.Variant(ua.NodeId()),
            "Retain": ua.Variant(state.is_retained),
            "Quality": ua.Variant(ua.StatusCode()),
            "SuppressedOrShelved": ua.Variant(state.is_suppressed or state.is_shelved or state.is_out_of_service),
            "Comment": ua.Variant(ua.LocalizedText(shown.comment)),
            "ClientUserId": ua.Variant(user),
        }

    async def _on_acknowledge(self, condition_id: ua.NodeId, *arguments: ua.Variant) -> ua.StatusCode:
        account, shown = caller.get(), self._shown.get(condition_id)
        values = [given.Value for given in arguments]
        text = (values[-1].Text or "") if values and hasattr(values[-1], "Text") else ""
        comment = text[:_COMMENT_LENGTH].encode(errors="replace").decode()  # other clients must be able to decode it
        status = status_code(_refusal_of(account, shown, values))
        if shown and status.is_good():
            earlier, shown.comment = shown.comment, comment
            try:
                await self._acknowledge(account, shown.condition.name)
            except SunkeelError:
                status, shown.comment = status_code(ua.StatusCodes.BadInvalidState), earlier
        target = shown.condition.name if shown else condition_id.to_string()
        outcome = OK if status.is_good() else status.name
        self._server.audit(AuditEvent.now(account.name, "call", f"Acknowledge {target}", new=comment, outcome=outcome))
        return status


def _refusal_of(account: Account, shown: _Shown | None, arguments: list[Any]) -> int:
    """An EventId from before the alarm last rose is refused: its sender has not seen what it would acknowledge."""
    if account.role < Role.OPERATOR:
        return ua.StatusCodes.BadUserAccessDenied
    if shown is None:
        return ua.StatusCodes.BadNodeIdInvalid
    if len(arguments) != 2 or not isinstance(arguments[1], ua.LocalizedText | None):
        return ua.StatusCodes.BadInvalidArgument
    if arguments[0] not in shown.event_ids:
        return ua.StatusCodes.BadEventIdUnknown
    return ua.StatusCodes.BadConditionBranchAlreadyAcked if shown.state.is_acknowledged else ua.StatusCodes.Good


def _two_states(name: str, is_true: bool, true_text: str, false_text: str) -> Event:
    return {name: ua.Variant(ua.LocalizedText(true_text if is_true else false_text)), f"{name}/Id": ua.Variant(is_true)}


def _node(
    parent: ua.NodeId,
    reference: int,
    node_id: ua.NodeId,
    name: ua.QualifiedName,
    kind: int,
    value: ua.Variant | None = None,
) -> ua.AddNodesItem:
    """A variable if it has a value, or else an object."""
    attributes: Any = ua.ObjectAttributes() if value is None else ua.VariableAttributes()
    attributes.DisplayName = ua.LocalizedText(name.Name)
    if value is not None:
        attributes.Value, attributes.DataType = value, standard_id(value.VariantType.value)
        attributes.ValueRank = ua.ValueRank.Scalar
        attributes.AccessLevel = attributes.UserAccessLevel = ua.AccessLevel.CurrentRead.mask
    return ua.AddNodesItem(
        ParentNodeId=parent,
        ReferenceTypeId=standard_id(reference),
        RequestedNewNodeId=node_id,
        BrowseName=name,
        NodeClass=ua.NodeClass.Object if value is None else ua.NodeClass.Variable,
        NodeAttributes=attributes,
        TypeDefinition=standard_id(kind),
    )
