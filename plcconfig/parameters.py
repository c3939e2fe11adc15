"""How a parameter is declared. The file schema, tuning form, OPC UA node and reference page all read this."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator
from pydantic.fields import FieldInfo

Value = bool | int | float | str


class Role(IntEnum):
    """Each role may do all that the lower ones may."""

    DEVICE = 0  # a PLC that writes its own hosted tags
    VIEWER = 1
    OPERATOR = 2
    ENGINEER = 3
    ADMINISTRATOR = 4


@dataclass(frozen=True, slots=True)
class Spec:
    """What a field means and what it may hold; attached to the field with `Annotated`."""

    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    above: str | None = None  # an earlier field of the same section that this one must exceed
    tuned_by: Role | None = None  # who may change it while the plant runs; None means that it takes a restart
    replans: bool = False
    automatic: Callable[[Any], float] | None = None  # from the project, the value in use while the field is unset

    @property
    def range_text(self) -> str:
        if self.low is None or self.high is None:
            return ""
        return f"{_plain(self.low)} to {_plain(self.high)} {self.unit}".strip()


def price(text: str) -> Spec:
    return Spec(text, "", 0, 1e9)


class Invalid(ValueError):
    """Raised by a validator; the place is added later, by whoever knows the file."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy


class Section(BaseModel):
    """One table of the project file."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False, validate_default=True)

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self  # it is never changed

    @field_validator("*")
    @classmethod
    def _within_its_range(cls, value: Any, info: ValidationInfo) -> Any:
        spec = spec_of(cls.model_fields[info.field_name or ""])
        if spec is None or not isinstance(value, int | float):
            return value
        if spec.low is not None and spec.high is not None and not spec.low <= value <= spec.high:
            raise Invalid(f"{value} is out of range", f"Use a value from {spec.range_text}.")
        floor = info.data.get(spec.above or "")
        if isinstance(floor, int | float) and value <= floor:
            raise Invalid(f"{value} is not above {spec.above}, which is {floor}", f"Raise it, or lower {spec.above}.")
        return value


@dataclass(frozen=True, slots=True)
class Parameter:
    """One key of a project, with the value in use."""

    key: str
    value: Any
    spec: Spec
    is_automatic: bool
    choices: tuple[str, ...]
    default: Any  # None if it has none


def spec_of(field: FieldInfo) -> Spec | None:
    return next((item for item in field.metadata if isinstance(item, Spec)), None)


def choices_of(field: FieldInfo) -> tuple[str, ...]:
    return tuple(choice for choice in get_args(field.annotation) if isinstance(choice, str))


def without_control_characters(text: str) -> str:
    """Refuses control characters, which is what TOML makes of a backslash in a path such as "C:\\new"."""
    if any(character < " " for character in text):
        raise Invalid("holds a control character", "Remove it. Write a path with / between its folders.")
    return text


def _plain(number: float) -> str:
    return f"{number:.9f}".rstrip("0").rstrip(".")
