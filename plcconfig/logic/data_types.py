"""The elementary types of IEC 61131-3 that hold a number."""

from typing import Literal

DataType = Literal[
    "BOOL", "SINT", "INT", "DINT", "LINT", "USINT", "UINT", "UDINT", "ULINT", "BYTE", "WORD", "DWORD", "LWORD",
    "REAL", "LREAL",
]  # fmt: skip
_SIGNED_BITS = {"SINT": 8, "INT": 16, "DINT": 32, "LINT": 64}
_UNSIGNED_BITS = {"USINT": 8, "UINT": 16, "UDINT": 32, "ULINT": 64, "BYTE": 8, "WORD": 16, "DWORD": 32, "LWORD": 64}
INTEGER_RANGES: dict[str, tuple[int, int]] = {
    **{name: (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _SIGNED_BITS.items()},
    **{name: (0, 2**bits - 1) for name, bits in _UNSIGNED_BITS.items()},
}
