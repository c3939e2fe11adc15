"""Settings of strategy `pi`."""

from typing import Annotated

from plcconfig.parameters import Role, Section, Spec


class Pi(Section):
    """Strategy `pi`."""

    gain: Annotated[float, Spec("Proportional gain on the meter's error.", "", 0, 5, tuned_by=Role.ENGINEER)] = 0.3
    integral_time_s: Annotated[
        float,
        Spec(
            "Time in which the integral grows by the error. Much under the plant's delay, it oscillates.",
            "s", 0.1, 3600, tuned_by=Role.ENGINEER,
        ),
    ] = 3.0  # fmt: skip
    feedforward: Annotated[
        float, Spec("Share of the gap between target and PV that is given at once.", "", 0, 1, tuned_by=Role.ENGINEER)
    ] = 0.5
    slope_share: Annotated[
        float, Spec("Share of the ramp limit at which the target moves.", "", 0.1, 1, tuned_by=Role.ENGINEER)
    ] = 0.4
