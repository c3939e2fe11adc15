"""The tag table: every signal between the controller and the plant, and those that the controller derives."""

from typing import Annotated, Literal

from pydantic import field_validator

from plcconfig.logic.formula import Formula
from plcconfig.parameters import Invalid, Section, Spec
from plcconfig.tables.servers import parse_node

HEARTBEAT = "controller.heartbeat"
HEARTBEAT_WRAP = 32_768
INTEGER_RANGES = {"INT": (-(2**15), 2**15 - 1), "DINT": (-(2**31), 2**31 - 1)}


class Tag(Section):
    """Signals. The value in engineering units is raw * scale + offset; outside min to max it is implausible."""

    type: Annotated[Literal["BOOL", "INT", "DINT", "REAL", "LREAL"], Spec("The device's data type.")] = "LREAL"
    direction: Annotated[
        Literal["input", "output", "internal"], Spec("Read from the plant, written to it, or derived.")
    ] = "input"
    unit: Annotated[str, Spec("Engineering unit.")] = ""
    scale: Annotated[float, Spec("Multiplies the raw value; negative inverts its sign.")] = 1.0
    offset: Annotated[float, Spec("Added after scaling.")] = 0.0
    min: Annotated[Formula, Spec("Lowest plausible value: a number or a formula.")] = -1e9
    max: Annotated[Formula, Spec("Highest plausible value: a number or a formula.", above="min")] = 1e9
    server: Annotated[str, Spec("The server that has it. Empty: the first.")] = ""
    node: Annotated[str, Spec('"s=Name", "i=7", "nsu=URI;s=Name" or "/Browse/Path". Empty: the tag\'s name.')] = ""
    wired: Annotated[bool, Spec("False if the plant does not have this signal.")] = True
    frozen_s: Annotated[
        float, Spec("An input that keeps one value this long is stale; 0 is never.", "s", 0, 86_400)
    ] = 0.0
    deadband: Annotated[
        float, Spec("The historian leaves out changes up to this size, in the tag's unit; 0 is none.", "", 0, 1e9)
    ] = 0.0
    description: Annotated[str, Spec("Shown to OPC UA clients and in the historian.")] = ""

    @field_validator("scale")
    @classmethod
    def _can_be_inverted(cls, scale: float) -> float:
        if not 1e-12 <= abs(scale) <= 1e12:
            raise Invalid(f"{scale:g} cannot scale a value", "Use 1 for a value that needs no scaling.")
        return scale

    @field_validator("node")
    @classmethod
    def _names_a_node(cls, node: str) -> str:
        parse_node(node)
        return node

    def from_raw(self, raw: float) -> float:
        return raw * self.scale + self.offset

    def to_raw(self, value: float) -> bool | int | float:
        """An integer saturates, as a wrapped setpoint would change its sign."""
        raw = (value - self.offset) / self.scale
        if limits := INTEGER_RANGES.get(self.type):
            return min(max(round(raw), limits[0]), limits[1])
        return bool(raw) if self.type == "BOOL" else raw


def is_heartbeat(tag: str) -> bool:
    """Each server needs one of its own, so every output named like this carries it."""
    return tag.endswith(".heartbeat")
