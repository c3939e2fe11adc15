"""The interlock table."""

from typing import Annotated, Literal

from pydantic import ValidationInfo, field_validator

from plcconfig.logic.compiler import compiled
from plcconfig.parameters import Section, Spec

Action = Literal[
    "block-charge", "block-discharge", "stop-unit", "stop-plant", "limit-charge", "limit-discharge", "limit-export"
]
PLANT_ACTIONS = ("stop-plant", "limit-export")


class Interlock(Section):
    """Interlocks. One acts once its condition has held for delay_s. A tag that is not good makes it hold."""

    when: Annotated[str, Spec("A Structured Text condition, such as battery.soc > 0.9 AND NOT battery.fan_on.")]
    action: Annotated[Action, Spec("What it does.")]
    unit: Annotated[str, Spec("The storage unit that it acts on. Not for stop-plant or limit-export.")] = ""
    delay_s: Annotated[float, Spec("How long the condition must hold first.", "s", 0, 86_400)] = 0.0
    limit_kw: Annotated[float, Spec("For an action that limits, the most power that it allows.", "kW", 0, 1e7)] = 0.0
    latching: Annotated[bool, Spec("True keeps it acting until an operator resets it.")] = False

    @field_validator("when")
    @classmethod
    def _is_a_condition_over_known_tags(cls, text: str, info: ValidationInfo) -> str:
        if info.context:
            compiled(text, info.context.tag_types)
        return text
