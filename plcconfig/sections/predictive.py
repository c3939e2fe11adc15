"""Settings of the default strategy."""

from typing import Annotated

from plcconfig.parameters import Role, Section, Spec


class Predictive(Section):
    """Strategy `predictive`."""

    peak_target_kw: Annotated[
        float | None,
        Spec(
            "The battery shaves output above this, as far as it has room. Unset: the planning limit.",
            "kW", 0, 1e7, tuned_by=Role.ENGINEER, replans=True, automatic=lambda project: project.peak_target_kw,
        ),
    ] = None  # fmt: skip
    slope_share: Annotated[
        float,
        Spec("Share of the ramp limit that output may use. Errors can lower it.", "", 0.1, 1, tuned_by=Role.ENGINEER),
    ] = 0.85
    caution: Annotated[
        float,
        Spec("How far output is held down under a variable sky; 0 is not at all.", "", 0, 3, tuned_by=Role.ENGINEER),
    ] = 1.0
    memory_s: Annotated[
        float, Spec("How long a cloud keeps the sky variable.", "s", 10, 14_400, tuned_by=Role.ENGINEER)
    ] = 1200.0
