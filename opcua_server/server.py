"""An OPC UA server whose nodes are named by strings, and whose every write and call is checked and audited."""

import errno
import gc
from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

from asyncua import Node, Server, ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.address_space import AddressSpace, AttributeService, AttributeValue

from opcua_server.listener import GatedServer
from opcua_server.nodes import Variable, as_datetime, engineering_units, standard_id, status_code, string_id, value_of
from opcua_server.ports import endpoint_at
from opcua_server.security.access import OK, Account, AuditEvent, Gate, caller
from plcconfig.errors import InputError, OperationError, Problem, SunkeelError, reason
from plcconfig.parameters import Role

_WriteHandler = Callable[[dict[str, Any], Account], Awaitable[None]]
Method = Callable[..., Awaitable[str | None]]

_GOOD = ua.StatusCode()
_INTERRUPTED = "interrupted; it may have taken effect"


class Flagged(NamedTuple):
    """What a write hands on in place of a bare value, if a node's owner gave it a status other than plain Good."""

    value: Any  # None if it is bad, or has none that its node could hold
    status: ua.StatusCode


class GuardedServer:
    """A node changes only when its owner publishes."""

    def __init__(self, namespace: str, title: str, gate: Gate) -> None:
        self._namespace, self._title, self._gate = namespace, title, gate
        self.asyncua: Server = GatedServer(gate)
        self._variables: dict[ua.NodeId, Variable] = {}
        self._published: dict[str, tuple[ua.NodeId, ua.VariantType, AttributeValue]] = {}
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

    async def start(self, port: int, on_write: _WriteHandler) -> None:
        """Clients' writes go to `on_write` as one checked batch."""
        inner = self.asyncua.iserver
        inner.attribute_service = _CheckedWrites(inner.aspace, partial(self._write, on_write))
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
        """It reads as waiting for data until it is published."""
        folder, node_id, browse_name = await self._place(variable.name)
        node = await folder.add_variable(
            node_id, browse_name, ua.Variant(ua.get_default_value(variable.type), variable.type)
        )
        description = ua.DataValue(ua.Variant(ua.LocalizedText(variable.description)))
        await node.write_attribute(ua.AttributeIds.Description, description)
        if _is_writable(variable):
            await node.set_writable()
        if variable.range:
            await self._add_property(node, variable, "EURange", ua.Range(*map(ua.Double, variable.range)))
            await node.delete_reference(ua.ObjectIds.BaseDataVariableType, ua.ObjectIds.HasTypeDefinition, True, False)
            await node.add_reference(ua.ObjectIds.AnalogItemType, ua.ObjectIds.HasTypeDefinition, True, False)
        if variable.unit:
            await self._add_property(node, variable, "EngineeringUnits", engineering_units(variable.unit))
        held = self.asyncua.iserver.aspace[node_id].attributes[ua.AttributeIds.Value]
        self._variables[node_id], self._published[variable.name] = variable, (node_id, variable.type, held)
        await self.publish({variable.name: None}, status=ua.StatusCodes.BadWaitingForInitialData)

    async def add_method(
        self, name: str, method: Method, role: Role, arguments: Sequence[str] = (), audited: Callable[[str], str] = str
    ) -> None:
        """`method` gets the caller and one string for each argument. Its SunkeelError comes back as Uncertain.

        `audited` gives what the audit trail keeps of an argument.
        """

        async def call(_parent: ua.NodeId, *variants: ua.Variant) -> ua.CallMethodResult:
            account, given = caller.get(), [variant.Value for variant in variants]
            outcome = _INTERRUPTED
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

    async def publish(self, values: Mapping[str, Any], time_s: float | None = None, status: int = 0) -> None:
        stamp, code = None if time_s is None else as_datetime(time_s), status_code(status)
        is_bad, write = code.is_bad(), self.asyncua.iserver.aspace.write_attribute_value
        for name, value in values.items():
            node_id, kind, held = self._published[name]
            shown = _Published(ua.Variant() if value is None or is_bad else ua.Variant(value, kind), code, stamp)
            if held.datachange_callbacks:
                await write(node_id, ua.AttributeIds.Value, shown)
            else:  # nobody has subscribed, and asyncua's checks cost as much as all the rest
                held.value = shown

    async def _place(self, name: str) -> tuple[Node, ua.NodeId, ua.QualifiedName]:
        """The folder, id and browse name of a dotted name. A folder's id ends in a slash."""
        parent, _, leaf = name.removesuffix("/").rpartition(".")
        if parent and parent not in self._folders:
            above, folder_id, browse_name = await self._place(f"{parent}/")
            self._folders[parent] = await above.add_object(folder_id, browse_name)
        folder = self._folders[parent] if parent else self.asyncua.nodes.objects
        return folder, string_id(name, self.index), ua.QualifiedName(leaf, self.index)

    async def _add_property(self, node: Node, variable: Variable, name: str, value: Any) -> None:
        await node.add_property(string_id(f"{variable.name}#{name}", self.index), ua.QualifiedName(name, 0), value)

    async def _write(self, on_write: _WriteHandler, writes: list[ua.WriteValue]) -> list[ua.StatusCode]:
        account, read = caller.get(), self.asyncua.iserver.aspace.read_attribute_value
        olds = [value_of(read(write.NodeId, write.AttributeId)) for write in writes]
        outcomes = [_INTERRUPTED] * len(writes)
        try:
            statuses, outcomes = await self._apply(on_write, writes, account)
        finally:
            for write, old, outcome in zip(writes, olds, outcomes, strict=True):
                if outcome != OK or account.role != Role.DEVICE:  # a device's measurements would flood the trail
                    variable = self._variables.get(write.NodeId)
                    target = variable.name if variable else write.NodeId.to_string()
                    self.audit(AuditEvent.now(account.name, "write", target, old, value_of(write.Value), outcome))
        return statuses

    async def _apply(
        self, on_write: _WriteHandler, writes: list[ua.WriteValue], account: Account
    ) -> tuple[list[ua.StatusCode], list[str]]:
        """All or nothing: one refused value refuses the rest. Returns each write's status and outcome."""
        refusals = [self._refusal_of(write, account) for write in writes]
        if any(refusals):
            statuses = [status_code(refusal or ua.StatusCodes.BadOperationAbandoned) for refusal in refusals]
            return statuses, [status.name for status in statuses]
        try:
            if writes:
                await on_write(dict(_content_of(self._variables[w.NodeId], w.Value) for w in writes), account)
        except SunkeelError as error:
            code = ua.StatusCodes.BadOutOfRange if isinstance(error, InputError) else ua.StatusCodes.BadInvalidState
            return [status_code(code)] * len(writes), [str(error)] * len(writes)
        return [_GOOD] * len(writes), [OK] * len(writes)

    def _refusal_of(self, write: ua.WriteValue, account: Account) -> int | None:
        variable = self._variables.get(write.NodeId)
        if not _may_write(account, variable):
            return ua.StatusCodes.BadUserAccessDenied
        if not variable or not _is_writable(variable) or write.AttributeId != ua.AttributeIds.Value:
            return ua.StatusCodes.BadNotWritable
        if (write.Value.StatusCode or _GOOD).is_good():
            return variable.refusal_of(write.Value.Value)
        return ua.StatusCodes.BadWriteNotSupported if variable.owner is None else None  # no order is half meant


class _Published(ua.DataValue):
    """It is never changed, so the deep copy that asyncua takes for every subscriber can be spared."""

    __slots__ = ()

    def __deepcopy__(self, _memo: object) -> Self:
        return self


class _CheckedWrites(AttributeService):
    def __init__(
        self, space: AddressSpace, write: Callable[[list[ua.WriteValue]], Awaitable[list[ua.StatusCode]]]
    ) -> None:
        super().__init__(space)
        self._write = write

    async def write(self, params: ua.WriteParameters, user: User | None = None) -> list[ua.StatusCode]:
        if user and user.role == UserRole.Admin:  # the server's own session
            return await super().write(params, user)
        return await self._write(params.NodesToWrite)


def _content_of(variable: Variable, written: ua.DataValue) -> tuple[str, Any]:
    status = written.StatusCode or _GOOD
    value = None if status.is_bad() or variable.refusal_of(written.Value) else value_of(written)
    return variable.name, Flagged(value, status) if status.value and variable.owner is not None else value


def _is_writable(variable: Variable) -> bool:
    return variable.writer is not None or variable.owner is not None


def _may_write(account: Account, variable: Variable | None) -> bool:
    if variable and variable.owner is not None:
        return account.name == variable.owner and account.role != Role.VIEWER
    return account.role > Role.VIEWER and not (variable and variable.writer and account.role < variable.writer)


def _refused_call(code: int) -> tuple[ua.CallMethodResult, str]:
    return ua.CallMethodResult(status_code(code)), status_code(code).name


def _argument(name: str) -> ua.Argument:
    return ua.Argument(ua.String(name), standard_id(ua.ObjectIds.String), ua.Int32(-1))
