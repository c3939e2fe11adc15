"""How operators' orders are kept."""

from typing import Annotated

from plcconfig.parameters import Role, Section, Spec


class Operation(Section):
    """Operating modes and commands."""

    resume_mode: Annotated[bool, Spec("Whether a restarted controller returns to its last mode, or to Monitor.")] = (
        False
    )
    setpoint_lifetime_s: Annotated[
        float,
        Spec("A manual or remote setpoint expires unless it is written again.", "s", 1, 86_400, tuned_by=Role.ENGINEER),
    ] = 900.0
