"""An OPC UA server whose nodes are named by strings, and whose every write and call is checked and audited."""

import errno
import gc
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from asyncua import Node, ua
from asyncua.server.address_space import AttributeValue

from opcua_server.listener import GatedServer
from opcua_server.nodes import Variable, as_datetime, engineering_units, standard_id, status_code, string_id
from opcua_server.ports import endpoint_at
from opcua_server.rights import is_writable
from opcua_server.security.access import INTERRUPTED, OK, Account, AuditEvent, Gate, caller
from opcua_server.writing import CheckedWrites, WriteHandler
from plcconfig.errors import OperationError, Problem, SunkeelError, reason
from plcconfig.parameters import Role

Method = Callable[..., Awaitable[str | None]]

_GOOD = ua.StatusCode()


class GuardedServer:
    """A node changes only when its owner publishes."""

    def __init__(self, namespace: str, title: str, gate: Gate) -> None:
        self._namespace, self._title, self._gate = namespace, title, gate
        self.asyncua = GatedServer(gate)
        self._rights = self.asyncua.iserver.rights
        self._published: dict[str, tuple[ua.VariantType, AttributeValue]] = {}
        self._folders: dict[str, Node] = {}

    async def prepare(self) -> None:
        """Call before adding nodes."""
        server = self.asyncua
        gc.disable()  # the standard address space is a great many objects, none of them garbage
        try:
            await server.init()
        finally:
            gc.freeze()  # a full collection over them would also stall a scan
            gc.enable()
        server.set_server_name(self._title)
        self.index = await server.register_namespace(self._namespace)

    async def start(self, port: int, on_write: WriteHandler) -> None:
        """Clients' writes go to `on_write` as one checked batch."""
        inner = self.asyncua.iserver
        inner.attribute_service = CheckedWrites(inner.aspace, self._rights, on_write, self.audit)
        endpoint = endpoint_at(port, self._gate.host)
        self.asyncua.set_endpoint(endpoint)
        try:
            await self.asyncua.start()
        except OSError as error:
            remedy = "Stop what uses the port, or choose another with --port."
            if error.errno != errno.EADDRINUSE:
                remedy = "Check interface.host, or choose another port with --port."
            raise OperationError(Problem(endpoint, reason(error), remedy)) from error

    def audit(self, event: AuditEvent) -> None:
        self._gate.audit(event)

    async def stop(self) -> None:
        await self.asyncua.stop()

    async def add_variable(self, variable: Variable) -> None:
        """It reads as waiting for data until it is published. One that is there is changed in place."""
        folder, node_id, browse_name = await self._place(variable.name)
        if (before := self._rights.variables.get(node_id)) == variable:
            return
        if before:
            node = self.asyncua.get_node(node_id)
            await node.write_attribute(
                ua.AttributeIds.DataType, ua.DataValue(ua.Variant(standard_id(variable.type.value)))
            )
        else:
            empty = ua.Variant(ua.get_default_value(variable.type), variable.type)
            node = await folder.add_variable(node_id, browse_name, empty)
        description = ua.DataValue(ua.Variant(ua.LocalizedText(variable.description)))
        await node.write_attribute(ua.AttributeIds.Description, description)
        if is_writable(variable):
            await node.set_writable()
        had_range = string_id(f"{variable.name}#EURange", self.index) in self.asyncua.iserver.aspace
        if variable.range:
            await self._set_property(node, variable, "EURange", ua.Range(*map(ua.Double, variable.range)))
        if variable.range and not had_range:
            await node.delete_reference(ua.ObjectIds.BaseDataVariableType, ua.ObjectIds.HasTypeDefinition, True, False)
            await node.add_reference(ua.ObjectIds.AnalogItemType, ua.ObjectIds.HasTypeDefinition, True, False)
        if variable.unit or (before and before.unit):
            await self._set_property(node, variable, "EngineeringUnits", engineering_units(variable.unit))
        held = self.asyncua.iserver.aspace[node_id].attributes[ua.AttributeIds.Value]
        self._rights.variables[node_id], self._published[variable.name] = variable, (variable.type, held)
        await self.publish({variable.name: None}, status=ua.StatusCodes.BadWaitingForInitialData)

    async def add_method(
        self, name: str, method: Method, role: Role, arguments: Sequence[str] = (), audited: Callable[[str], str] = str
    ) -> None:
        """`method` gets the caller and one string for each argument. Its SunkeelError comes back as Uncertain.

        `audited` gives what the audit trail keeps of an argument.
        """

        async def call(_parent: ua.NodeId, *variants: ua.Variant) -> ua.CallMethodResult:
            account, given = caller.get(), [variant.Value for variant in variants]
            outcome = INTERRUPTED
            try:
                result, outcome = await answer(account, given)
            finally:
                if outcome != OK or role > Role.VIEWER:
                    text = ", ".join(audited(str(argument)) for argument in given)
                    self.audit(AuditEvent.now(account.name, "call", name, new=text, outcome=outcome))
            return result

        async def answer(account: Account, given: list[Any]) -> tuple[ua.CallMethodResult, str]:
            if account.role < role:
                return _refused_call(ua.StatusCodes.BadUserAccessDenied)
            if len(given) != len(arguments) or not all(isinstance(value, str) for value in given):
                return _refused_call(ua.StatusCodes.BadInvalidArgument)
            try:
                status, reply, outcome = _GOOD, await method(account, *given), OK
            except SunkeelError as error:
                status, reply, outcome = status_code(ua.StatusCodes.Uncertain), str(error), str(error)
            return ua.CallMethodResult(status, OutputArguments=[ua.Variant(reply or "")]), outcome

        folder, node_id, browse_name = await self._place(name)
        await folder.add_method(node_id, browse_name, call, list(map(_argument, arguments)), [_argument("reply")])
        self._rights.method_roles[node_id] = role

    def implement(self, standard_method: int, method: Callable[..., Awaitable[ua.StatusCode]], role: Role) -> None:
        """For one of `ua.ObjectIds`. `method` must itself refuse a caller below `role`."""
        self.asyncua.link_method(self.asyncua.get_node(standard_method), method)
        self._rights.method_roles[standard_id(standard_method)] = role

    async def publish(self, values: Mapping[str, Any], time_s: float | None = None, status: int = 0) -> None:
        """It passes over asyncua's checks, which cost as much as all the rest."""
        stamp, code = as_datetime(time.time() if time_s is None else time_s), status_code(status)
        is_bad = code.is_bad()
        for name, value in values.items():
            kind, held = self._published[name]
            held.value = ua.DataValue(ua.Variant() if value is None or is_bad else ua.Variant(value, kind), code, stamp)
            for number, tell_item in held.datachange_callbacks.items():  # an item neither waits nor raises
                await tell_item(number, held.value)

    async def _place(self, name: str) -> tuple[Node, ua.NodeId, ua.QualifiedName]:
        """The folder, id and browse name of a dotted name. A folder's id ends in a slash."""
        parent, _, leaf = name.removesuffix("/").rpartition(".")
        if parent and parent not in self._folders:
            above, folder_id, browse_name = await self._place(f"{parent}/")
            self._folders[parent] = await above.add_object(folder_id, browse_name)
        folder = self._folders[parent] if parent else self.asyncua.nodes.objects
        return folder, string_id(name, self.index), ua.QualifiedName(leaf, self.index)

    async def _set_property(self, node: Node, variable: Variable, name: str, value: Any) -> None:
        if (node_id := string_id(f"{variable.name}#{name}", self.index)) in self.asyncua.iserver.aspace:
            await self.asyncua.get_node(node_id).write_value(value)
        else:
            await node.add_property(node_id, ua.QualifiedName(name, 0), value)


def _refused_call(code: int) -> tuple[ua.CallMethodResult, str]:
    return ua.CallMethodResult(status_code(code)), status_code(code).name


def _argument(name: str) -> ua.Argument:
    return ua.Argument(ua.String(name), standard_id(ua.ObjectIds.String), ua.Int32(-1))
