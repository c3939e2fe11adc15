"""Checks and audits clients' writes, and hands each batch on whole or not at all."""

import struct
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.address_space import AddressSpace, AttributeService
from asyncua.ua.ua_binary import pack_uatype

from opcua_server.nodes import Variable, status_code, value_of
from opcua_server.rights import Rights
from opcua_server.security.access import INTERRUPTED, OK, Account, AuditEvent, caller
from plcconfig.errors import InputError, SunkeelError
from plcconfig.parameters import Role

WriteHandler = Callable[[dict[str, Any], Account], Awaitable[None]]

_GOOD = ua.StatusCode()


class Flagged(NamedTuple):
    """What a write hands on in place of a bare value, if a node's owner gave it a status other than plain Good."""

    value: Any  # None if it is bad, or has none that its node could hold
    status: ua.StatusCode


class CheckedWrites(AttributeService):
    def __init__(
        self, space: AddressSpace, rights: Rights, on_write: WriteHandler, audit: Callable[[AuditEvent], None]
    ) -> None:
        super().__init__(space)
        self._rights, self._variables, self._on_write, self._audit = rights, rights.variables, on_write, audit

    async def write(self, params: ua.WriteParameters, user: User | None = None) -> list[ua.StatusCode]:
        if user and user.role == UserRole.Admin:  # the server's own session
            return await super().write(params, user)
        writes, account, read = params.NodesToWrite, caller.get(), self._aspace.read_attribute_value
        olds = [value_of(read(write.NodeId, write.AttributeId)) for write in writes]
        outcomes = [INTERRUPTED] * len(writes)
        try:
            statuses, outcomes = await self._apply(writes, account)
        finally:
            for write, old, outcome in zip(writes, olds, outcomes, strict=True):
                if outcome != OK or account.role != Role.DEVICE:  # a device's measurements would flood the trail
                    variable = self._variables.get(write.NodeId)
                    target = variable.name if variable else write.NodeId.to_string()
                    self._audit(AuditEvent.now(account.name, "write", target, old, value_of(write.Value), outcome))
        return statuses

    async def _apply(self, writes: list[ua.WriteValue], account: Account) -> tuple[list[ua.StatusCode], list[str]]:
        """All or nothing: one refused value refuses the rest. Returns each write's status and outcome."""
        refusals = [self._refusal_of(write, account) for write in writes]
        if any(refusals):
            statuses = [status_code(refusal or ua.StatusCodes.BadOperationAbandoned) for refusal in refusals]
            return statuses, [status.name for status in statuses]
        try:
            await self._on_write(dict(_content_of(self._variables[w.NodeId], w.Value) for w in writes), account)
        except SunkeelError as error:
            code = ua.StatusCodes.BadOutOfRange if isinstance(error, InputError) else ua.StatusCodes.BadInvalidState
            return [status_code(code)] * len(writes), [str(error)] * len(writes)
        return [_GOOD] * len(writes), [OK] * len(writes)

    def _refusal_of(self, write: ua.WriteValue, account: Account) -> int | None:
        if refusal := self._rights.write_refusal(account, write.NodeId):
            return refusal
        if write.AttributeId != ua.AttributeIds.Value:
            return ua.StatusCodes.BadNotWritable
        variable, is_good = self._variables[write.NodeId], (write.Value.StatusCode or _GOOD).is_good()
        if write.IndexRange or (not is_good and variable.owner is None):  # no order is half meant
            return ua.StatusCodes.BadWriteNotSupported
        return _value_refusal(variable, write.Value) if is_good else None


def _value_refusal(variable: Variable, written: ua.DataValue) -> int | None:
    """A number too large for its node's type would fail every response that held it."""
    if refusal := variable.refusal_of(written.Value):
        return refusal
    try:
        pack_uatype(variable.type, value_of(written))
    except (struct.error, OverflowError):
        return ua.StatusCodes.BadOutOfRange
    return None


def _content_of(variable: Variable, written: ua.DataValue) -> tuple[str, Any]:
    status = written.StatusCode or _GOOD
    value = None if status.is_bad() or _value_refusal(variable, written) else value_of(written)
    return variable.name, Flagged(value, status) if status.value and variable.owner is not None else value
