"""The tag table: every signal between the controller and the plant, and those that the controller derives."""

import re
from collections.abc import Mapping
from math import inf
from typing import Annotated, Any, Literal

from pydantic import ValidationInfo, field_validator, model_validator

from plcconfig.logic.compiler import compiled
from plcconfig.logic.data_types import INTEGER_RANGES, DataType
from plcconfig.logic.formula import Formula
from plcconfig.parameters import Invalid, Section, Spec
from plcconfig.tables.node_address import parse_node

HEARTBEAT = "controller.heartbeat"
HEARTBEAT_WRAP = 32_768


class Tag(Section):
    """Signals. The value in engineering units is raw * scale + offset; outside min to max it is implausible."""

    type: Annotated[DataType, Spec("The device's data type.")] = "LREAL"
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
    element: Annotated[str, Spec('If the node is an array, the index from 0, such as 3; for a matrix, "1,2".')] = ""
    expression: Annotated[str, Spec("Structured Text that gives a calculated tag or an output its value.")] = ""
    safe_value: Annotated[
        float, Spec("What such an output is sent under a stop, or while its expression is not good.", "", -1e15, 1e15)
    ] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _is_calculated_unless_an_output(cls, row: Any) -> Any:
        return {"direction": "internal"} | row if isinstance(row, dict) and row.get("expression") else row

    @field_validator("expression")
    @classmethod
    def _gives_a_value_of_its_type(cls, text: str, info: ValidationInfo) -> str:
        if text and info.context and "type" in info.data:
            compiled(text, info.context.tag_types, "condition" if info.data["type"] == "BOOL" else "number")
        return text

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

    @field_validator("element", mode="before")
    @classmethod
    def _is_an_index(cls, element: Any) -> str:
        text = str(element).replace(" ", "")
        if not re.fullmatch(r"([0-9]{1,9}(,[0-9]{1,9}){0,7})?", text):
            raise Invalid(f"'{element}' is not an index", 'Count from 0, as in 3, or "1,2" for a matrix.')
        return ",".join(str(int(index)) for index in text.split(",") if index)

    def from_raw(self, raw: float) -> float:
        return raw * self.scale + self.offset

    def to_raw(self, value: float) -> bool | int | float:
        """An integer saturates, as a wrapped setpoint would change its sign."""
        raw = (value - self.offset) / self.scale
        if limits := INTEGER_RANGES.get(self.type):
            return min(max(round(raw), limits[0]), limits[1])
        return bool(raw) if self.type == "BOOL" else raw

    @property
    def logic_type(self) -> str:
        return logic_type_of(vars(self))

    @property
    def highest_beat(self) -> int:
        """The most that a heartbeat of this type counts to."""
        top = 1 if self.type == "BOOL" else INTEGER_RANGES[self.type][1] if self.type in INTEGER_RANGES else inf
        return int(min(top, HEARTBEAT_WRAP - 1))

    def beat(self, count: float) -> float:
        """What a heartbeat of this type holds for a count from 1. A BOOL toggles, and a byte starts again at 1."""
        return count % 2 if self.type == "BOOL" else (count - 1) % self.highest_beat + 1


def is_heartbeat(tag: str) -> bool:
    """Each server needs one of its own, so every output named like this carries it."""
    return tag.endswith(".heartbeat")


def logic_type_of(row: Mapping[str, Any]) -> str:
    """Logic sees engineering units, so a scaled integer is a REAL there. The row need not be valid."""
    is_scaled = (row.get("scale", 1), row.get("offset", 0)) != (1, 0)
    return "REAL" if is_scaled and row.get("type") != "BOOL" else str(row.get("type", "LREAL"))


def logic_types(tags: Mapping[str, Tag]) -> dict[str, str]:
    return {name: tag.logic_type for name, tag in tags.items()}
