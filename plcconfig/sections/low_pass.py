"""Settings of strategy `low-pass`."""

from typing import Annotated, Any

from plcconfig.parameters import Role, Section, Spec


def _matched_time_constant_s(project: Any) -> float:
    """The lag whose answer to a step of the whole PV rating starts at the ramp limit."""
    return float(project.pv.rating_kw / project.control.ramp_kw_per_s)


class LowPass(Section):
    """Strategy `low-pass`."""

    time_constant_s: Annotated[
        float | None,
        Spec(
            "Lag of output behind PV. Unset: the time to ramp through the whole PV rating.",
            "s", 0.05, 86_400, tuned_by=Role.ENGINEER, automatic=_matched_time_constant_s,
        ),
    ] = None  # fmt: skip
    split_time_constant_s: Annotated[
        float,
        Spec("Lag with which batteries take over from supercapacitors.", "s", 0.05, 3600, tuned_by=Role.ENGINEER),
    ] = 30.0
