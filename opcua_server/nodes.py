"""Describes a variable for the address space, and converts values for the wire."""

from dataclasses import dataclass
from datetime import UTC, datetime
from math import isfinite
from typing import Any

from asyncua import ua

from plcconfig.logic.data_types import INTEGER_RANGES
from plcconfig.parameters import Role

VARIANT_TYPES = {
    "BOOL": ua.VariantType.Boolean,
    "BYTE": ua.VariantType.Byte,
    "WORD": ua.VariantType.UInt16,
    "DWORD": ua.VariantType.UInt32,
    "LWORD": ua.VariantType.UInt64,
    "SINT": ua.VariantType.SByte,
    "INT": ua.VariantType.Int16,
    "DINT": ua.VariantType.Int32,
    "LINT": ua.VariantType.Int64,
    "USINT": ua.VariantType.Byte,
    "UINT": ua.VariantType.UInt16,
    "UDINT": ua.VariantType.UInt32,
    "ULINT": ua.VariantType.UInt64,
    "REAL": ua.VariantType.Float,
    "LREAL": ua.VariantType.Double,
}
TAG_TYPES = {kind: name for name, kind in VARIANT_TYPES.items()}  # of two names, the later: UINT and not WORD
INTEGER_LIMITS = {VARIANT_TYPES[name]: limits for name, limits in INTEGER_RANGES.items()}

# UN/CEFACT Recommendation 20, which OPC UA uses for engineering units.
_UNIT_CODES = {"kW": "KWT", "kvar": "KVR", "kVA": "KVA", "kWh": "KWH", "W": "WTT", "V": "VLT", "Hz": "HTZ", "s": "SEC"}
_INTEGERS = set(INTEGER_LIMITS)
_NUMBERS = _INTEGERS | {ua.VariantType.Float, ua.VariantType.Double}


@dataclass(frozen=True, slots=True)
class Variable:
    name: str  # its node id; dots make folders
    type: ua.VariantType
    description: str = ""
    unit: str = ""
    range: tuple[float, float] | None = None
    writer: Role | None = None  # the lowest role that may write it
    owner: str | None = None  # if set, this account alone may write it

    def refusal_of(self, variant: ua.Variant | None) -> int | None:
        """The status code for a value that must not be written. A float takes any kind of number."""
        kinds = _INTEGERS if self.type in _INTEGERS else _NUMBERS if self.type in _NUMBERS else {self.type}
        if variant is None or variant.VariantType not in kinds or variant.is_array or variant.Value is None:
            return ua.StatusCodes.BadTypeMismatch
        if self.type in _NUMBERS and not isfinite(variant.Value):
            return ua.StatusCodes.BadOutOfRange
        limits = filter(None, (self.range, INTEGER_LIMITS.get(self.type)))
        if not all(low <= variant.Value <= high for low, high in limits):
            return ua.StatusCodes.BadOutOfRange
        return None


def engineering_units(unit: str) -> ua.EUInformation:
    code = _UNIT_CODES.get(unit)
    return ua.EUInformation(
        NamespaceUri=ua.String("http://www.opcfoundation.org/UA/units/un/cefact"),
        UnitId=ua.Int32(int.from_bytes(code.encode()) if code else -1),
        DisplayName=ua.LocalizedText(unit),
        Description=ua.LocalizedText(unit),
    )


def value_of(result: ua.DataValue) -> Any:
    return None if result.Value is None else result.Value.Value


def status_code(code: int) -> ua.StatusCode:
    return ua.StatusCode(ua.UInt32(code))


def standard_id(number: int) -> ua.NodeId:
    """Of one of `ua.ObjectIds`."""
    return ua.NodeId(ua.Int32(number))


def string_id(name: str, namespace: int) -> ua.NodeId:
    return ua.NodeId(ua.String(name), ua.Int16(namespace))


def as_datetime(time_s: float) -> Any:
    return datetime.fromtimestamp(time_s, UTC)
