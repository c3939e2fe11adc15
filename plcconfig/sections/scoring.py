"""How a run is judged."""

from typing import Annotated

from plcconfig.parameters import Section, Spec


class Scoring(Section):
    """How ramp compliance is judged, and how cycles are counted."""

    window_s: Annotated[
        float | None,
        Spec(
            "The window that ramps are judged over, to the nearest scan. Unset: control.ramp_window_s.",
            "s", 0.05, 3600, automatic=lambda project: project.control.ramp_window_s,
        ),
    ] = None  # fmt: skip
    limit_kw: Annotated[
        float | None,
        Spec(
            "Most that PCC power may move within that window. Unset: control.ramp_limit_kw.",
            "kW", 0.001, 1e7, automatic=lambda project: project.control.ramp_limit_kw,
        ),
    ] = None  # fmt: skip
    tolerance: Annotated[float, Spec("A ramp over the limit by up to this share of it complies.", "", 0, 1)] = 0.01
    daylight_share: Annotated[
        float, Spec("A scan is judged if available power is above this share of the PV rating.", "", 0, 1)
    ] = 0.01
    cycle_gate_soc: Annotated[float, Spec("A smaller reversal of SOC is jitter, not a cycle.", "", 0, 0.5)] = 0.002
