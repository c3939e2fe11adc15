"""The array and its inverters."""

from functools import cached_property
from typing import Annotated

from plcconfig.parameters import Section, Spec


class Pv(Section):
    """The array and its inverters, which also supply the plant's reactive power."""

    rating_kw: Annotated[float, Spec("Rated AC power, reached at 1,000 W/m².", "kW", 0.001, 1e7)]
    reactive_share: Annotated[float, Spec("Reactive range, either way, as a share of the rating.", "", 0, 1)] = 0.44
    tilt_deg: Annotated[float, Spec("Tilt of the modules from horizontal.", "°", 0, 90)] = 30.0
    azimuth_deg: Annotated[float, Spec("Where the modules face, clockwise from north.", "°", 0, 360)] = 180.0
    safe_limit_kw: Annotated[
        float | None,
        Spec(
            "PV limit in the safe state. Unset: the most that the grid takes with no reactive power.",
            "kW", 0, 1e7, automatic=lambda project: project.safe_pv_limit_kw,
        ),
    ] = None  # fmt: skip

    @cached_property
    def reactive_limit_kvar(self) -> float:
        return self.reactive_share * self.rating_kw
