"""The project's settings: how the plant is controlled, planned and served."""

from typing import Annotated

from pydantic import ValidationInfo, field_validator

from plcconfig.errors import suggest
from plcconfig.parameters import Invalid, Role, Section, Spec

LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")

_ENGINEER = Role.ENGINEER
_MOST_WINDOW_SCANS = 6000


class Control(Section):
    """Level 2: the rule that runs at every scan."""

    strategy: Annotated[str, Spec("The control strategy.", tuned_by=Role.OPERATOR, replans=True)] = "predictive"
    scan_s: Annotated[float, Spec("Time between scans.", "s", 0.05, 60)] = 1.0
    ramp_limit_kw: Annotated[
        float, Spec("Most that PCC power may move within the ramp window.", "kW", 0.001, 1e7, tuned_by=_ENGINEER)
    ]
    ramp_window_s: Annotated[float, Spec("Length of the ramp window.", "s", 0.05, 900, tuned_by=_ENGINEER)] = 60.0
    mu: Annotated[
        float,
        Spec(
            "μ: share of each rating for ramps and the plan; the rest restores voltage.", "", 0, 1, tuned_by=_ENGINEER
        ),
    ] = 0.97
    k1: Annotated[
        float | None,
        Spec(
            "Gain that restores a supercapacitor's voltage. Unset: its rating over its voltage range.",
            "kW/V", 0, 1e4, tuned_by=_ENGINEER, automatic=lambda project: project.first_gain("supercapacitor"),
        ),
    ] = None  # fmt: skip
    k2: Annotated[
        float | None,
        Spec(
            "Gain that restores a battery's voltage. Unset: its rating over its voltage range.",
            "kW/V", 0, 1e4, tuned_by=_ENGINEER, automatic=lambda project: project.first_gain("battery"),
        ),
    ] = None  # fmt: skip
    voltage_threshold_low: Annotated[
        float, Spec("Discharge tapers below this multiple of the lowest voltage.", "", 1.001, 1.5, tuned_by=_ENGINEER)
    ] = 1.03
    voltage_threshold_high: Annotated[
        float, Spec("Charge tapers above this multiple of the highest voltage.", "", 0.5, 0.999, tuned_by=_ENGINEER)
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


def _planning(text: str, low: float, high: float) -> Spec:
    return Spec(text, "", low, high, tuned_by=_ENGINEER, replans=True)


class Schedule(Section):
    """Level 1: the day plan, in periods of 15 minutes."""

    enabled: Annotated[bool, Spec("Whether the plant has a day plan at all.")] = True
    alpha: Annotated[float, _planning("α: weight of the day's peak apparent power.", 0, 1)] = 0.75
    beta: Annotated[float, _planning("β: weight of storage wear.", 0, 1)] = 0.25
    grid_share: Annotated[float, _planning("Share of the rated current that the plan may use.", 0.1, 1)] = 0.8
    storage_share: Annotated[float, _planning("Share of each unit's rating that the plan may use.", 0, 1)] = 1.0
    final_soc_tolerance: Annotated[
        float, _planning("How far the day may end from soc_initial, as a share of it.", 0, 1)
    ] = 0.05
    solver: Annotated[str, Spec("'bundled', 'idaes', or the path of an Ipopt executable.")] = "bundled"
    timeout_s: Annotated[float, Spec("A solve that takes longer is killed.", "s", 0.1, 3600)] = 30.0


class Predictive(Section):
    """Strategy `predictive`."""

    peak_target_kw: Annotated[
        float | None,
        Spec(
            "The battery shaves output above this, as far as it has room. Unset: the planning limit.",
            "kW", 0, 1e7, tuned_by=_ENGINEER, replans=True, automatic=lambda project: project.peak_target_kw,
        ),
    ] = None  # fmt: skip
    slope_share: Annotated[
        float,
        Spec("Share of the ramp limit that output may use. Errors can lower it.", "", 0.1, 1, tuned_by=_ENGINEER),
    ] = 0.85
    caution: Annotated[
        float, Spec("How far output is held down under a variable sky; 0 is not at all.", "", 0, 3, tuned_by=_ENGINEER)
    ] = 1.0
    memory_s: Annotated[
        float, Spec("How long a cloud keeps the sky variable.", "s", 10, 14_400, tuned_by=_ENGINEER)
    ] = 1200.0


class Operation(Section):
    """Operating modes and commands."""

    resume_mode: Annotated[bool, Spec("Whether a restarted controller returns to its last mode, or to Monitor.")] = (
        False
    )
    setpoint_lifetime_s: Annotated[
        float,
        Spec("A manual or remote setpoint expires unless it is written again.", "s", 1, 86_400, tuned_by=_ENGINEER),
    ] = 900.0


class Interface(Section):
    """The controller's own OPC UA server, which the control room and other clients use."""

    host: Annotated[str, Spec("The address to listen on; 0.0.0.0 is every one.")] = "127.0.0.1"
    port: Annotated[int, Spec("Its TCP port.", "", 1, 65535)] = 4840
    allow_insecure: Annotated[bool, Spec("Also accept unencrypted clients. It shows as insecure.")] = False
    allow_anonymous: Annotated[bool, Spec("Let clients read without logging in.")] = False
