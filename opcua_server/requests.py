"""Names and decodes a request, and refuses one that asks for nothing or for too much."""

from functools import cache
from typing import Any, get_origin

from asyncua import ua
from asyncua.common.utils import Buffer, ServiceError
from asyncua.ua.ua_binary import Primitives, from_binary, get_safe_type_hints, struct_from_binary

from opcua_server.nodes import standard_id

LARGEST_REQUEST_BYTES = 4 * 2**20
MOST_OPERATIONS = 10_000  # as the server's OperationLimits say

_SUFFIX = "Request_Encoding_DefaultBinary"
_SERVICES = {
    standard_id(number): name.removesuffix(_SUFFIX)
    for name, number in vars(ua.ObjectIds).items()
    if name.endswith(_SUFFIX)
}
_MAY_BE_EMPTY = {"Publish", "SetTriggering"}


def service_of(type_id: ua.NodeId) -> str:
    return _SERVICES.get(type_id, "an unknown service")


def parameters_of(service: str, body: Buffer) -> Any:
    try:
        return struct_from_binary(f"{service}Parameters", body.copy())
    except Exception as error:  # asyncua's decoder raises many kinds
        raise ServiceError(ua.StatusCodes.BadDecodingError) from error


def check_operations(service: str, body: Buffer) -> None:
    """Decodes only up to the length of the request's list, so that a huge one is refused at once."""
    ahead = body.copy()
    for name, kind in _fields_of(service).items():
        if get_origin(kind) is list:
            length = Primitives.Int32.unpack(ahead)
            if length > MOST_OPERATIONS:
                raise ServiceError(ua.StatusCodes.BadTooManyOperations)
            if length <= 0 and service not in _MAY_BE_EMPTY:
                raise ServiceError(ua.StatusCodes.BadNothingToDo)
            return
        if name != "TimestampsToReturn":
            from_binary(kind, ahead)
        elif not 0 <= Primitives.Int32.unpack(ahead) < ua.TimestampsToReturn.Invalid:
            raise ServiceError(ua.StatusCodes.BadTimestampsToReturnInvalid)


@cache
def _fields_of(service: str) -> dict[str, Any]:
    kind = getattr(ua, f"{service}Parameters")
    return {name: hint for name, hint in get_safe_type_hints(kind, {"ua": ua}).items() if name in kind.__slots__}
