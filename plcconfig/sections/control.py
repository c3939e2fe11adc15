"""The scan, the ramp limit and the strategy."""

from typing import Annotated

from pydantic import ValidationInfo, field_validator

from plcconfig.errors import suggest
from plcconfig.parameters import Invalid, Role, Section, Spec

_MOST_WINDOW_SCANS = 6000


class Control(Section):
    """Level 2: the rule that runs at every scan."""

    strategy: Annotated[str, Spec("The control strategy.", tuned_by=Role.OPERATOR, replans=True)] = "predictive"
    scan_s: Annotated[float, Spec("Time between scans.", "s", 0.05, 60)] = 1.0
    ramp_limit_kw: Annotated[
        float, Spec("Most that PCC power may move within the ramp window.", "kW", 0.001, 1e7, tuned_by=Role.ENGINEER)
    ]
    ramp_window_s: Annotated[float, Spec("Length of the ramp window.", "s", 0.05, 900, tuned_by=Role.ENGINEER)] = 60.0
    mu: Annotated[
        float,
        Spec(
            "μ: share of each rating for ramps and the plan; the rest restores voltage.",
            "",
            0,
            1,
            tuned_by=Role.ENGINEER,
        ),
    ] = 0.97
    k1: Annotated[
        float | None,
        Spec(
            "Gain that restores a supercapacitor's voltage. Unset: its rating over its voltage range.",
            "kW/V", 0, 1e4, tuned_by=Role.ENGINEER, automatic=lambda project: project.first_gain("supercapacitor"),
        ),
    ] = None  # fmt: skip
    k2: Annotated[
        float | None,
        Spec(
            "Gain that restores a battery's voltage. Unset: its rating over its voltage range.",
            "kW/V", 0, 1e4, tuned_by=Role.ENGINEER, automatic=lambda project: project.first_gain("battery"),
        ),
    ] = None  # fmt: skip
    voltage_threshold_low: Annotated[
        float,
        Spec("Discharge tapers below this multiple of the lowest voltage.", "", 1.001, 1.5, tuned_by=Role.ENGINEER),
    ] = 1.03
    voltage_threshold_high: Annotated[
        float, Spec("Charge tapers above this multiple of the highest voltage.", "", 0.5, 0.999, tuned_by=Role.ENGINEER)
    ] = 0.97
    stale_scans: Annotated[int, Spec("Scans for which a bad input's last good value is used.", "scans", 0, 100)] = 3
    watchdog_s: Annotated[float, Spec("Converters go safe this long after the last heartbeat.", "s", 0.5, 600)] = 5.0

    @field_validator("strategy")
    @classmethod
    def _is_installed(cls, name: str, info: ValidationInfo) -> str:
        known = info.context.strategies if info.context else None
        if known and name not in known:
            raise Invalid(f"there is no strategy '{name}'", suggest(name, known))
        return name

    @field_validator("ramp_window_s")
    @classmethod
    def _spans_whole_scans(cls, window_s: float, info: ValidationInfo) -> float:
        scan_s = info.data.get("scan_s")
        if scan_s and not (1 <= (scans := round(window_s / scan_s, 6)) <= _MOST_WINDOW_SCANS and scans % 1 == 0):
            remedy = f"Use 1 to {_MOST_WINDOW_SCANS} times scan_s, which is {scan_s:g} s."
            raise Invalid(f"{window_s:g} s does not fit the scan time", remedy)
        return window_s

    @field_validator("watchdog_s")
    @classmethod
    def _outlasts_a_scan(cls, watchdog_s: float, info: ValidationInfo) -> float:
        return max(watchdog_s, 2 * float(info.data.get("scan_s", 0)))

    @property
    def ramp_kw_per_s(self) -> float:
        return self.ramp_limit_kw / self.ramp_window_s

    @property
    def window_scans(self) -> int:
        return round(self.ramp_window_s / self.scan_s)
