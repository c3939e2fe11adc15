"""The interlock table."""

from typing import Annotated, Literal

from pydantic import ValidationInfo, field_validator

from plcconfig.errors import suggest
from plcconfig.logic.expressions import parse
from plcconfig.parameters import Invalid, Section, Spec

Action = Literal["block-charge", "block-discharge", "stop-unit", "stop-plant"]


class Interlock(Section):
    """Interlocks. One acts once its condition has held for delay_s. A tag that is not good makes it hold."""

    when: Annotated[str, Spec("A Structured Text condition, such as battery.soc > 0.9 AND NOT battery.fan_on.")]
    action: Annotated[Action, Spec("What it does.")]
    unit: Annotated[str, Spec("The storage unit that it acts on. Not for stop-plant.")] = ""
    delay_s: Annotated[float, Spec("How long the condition must hold first.", "s", 0, 86_400)] = 0.0

    @field_validator("when")
    @classmethod
    def _is_a_condition_over_known_tags(cls, text: str, info: ValidationInfo) -> str:
        for name in parse(text).tags:
            if info.context and name not in info.context.tag_names:
                raise Invalid(f"there is no tag '{name}'", suggest(name, info.context.tag_names))
        return text
