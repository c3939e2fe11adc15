"""Settings of the strategies that serve as baselines."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import PrivateAttr, field_validator

from plcconfig.parameters import Role, Section, Spec, without_control_characters

if TYPE_CHECKING:
    from plcconfig.project import Project

_ENGINEER = Role.ENGINEER


class Curtailing(Section):
    """Strategy `curtailing`."""

    loss_weight: Annotated[
        float,
        Spec("λ: weight of losses against keeping the supercapacitor half full.", "", 0, 1, tuned_by=_ENGINEER),
    ] = 0.7
    recharge_soc: Annotated[
        float, Spec("Between ramps, a unit below this SOC is recharged to it.", "", 0, 1, tuned_by=_ENGINEER)
    ] = 0.3
    curtailment: Annotated[
        bool, Spec("Whether PV is curtailed when storage cannot absorb a rise.", tuned_by=_ENGINEER)
    ] = True
    soc_correction: Annotated[bool, Spec("Whether low units are recharged between ramps.", tuned_by=_ENGINEER)] = True


def smoothing_time_constant_s(project: "Project") -> float:
    """Unless one is given, the lag whose answer to a step of the whole PV rating starts at the ramp limit."""
    given = project.low_pass.time_constant_s
    return project.pv.rating_kw / project.control.ramp_kw_per_s if given is None else given


class LowPass(Section):
    """Strategy `low-pass`."""

    time_constant_s: Annotated[
        float | None,
        Spec(
            "Lag of output behind PV. Unset: the time to ramp through the whole PV rating.",
            "s", 0.05, 86_400, tuned_by=_ENGINEER, automatic=smoothing_time_constant_s,
        ),
    ] = None  # fmt: skip
    split_time_constant_s: Annotated[
        float,
        Spec("Lag with which batteries take over from supercapacitors.", "s", 0.05, 3600, tuned_by=_ENGINEER),
    ] = 30.0


class Pi(Section):
    """Strategy `pi`."""

    gain: Annotated[float, Spec("Proportional gain on the meter's error.", "", 0, 5, tuned_by=_ENGINEER)] = 0.3
    integral_time_s: Annotated[
        float,
        Spec(
            "Time in which the integral grows by the error. Much under the plant's delay, it oscillates.",
            "s", 0.1, 3600, tuned_by=_ENGINEER,
        ),
    ] = 3.0  # fmt: skip
    feedforward: Annotated[
        float, Spec("Share of the gap between target and PV that is given at once.", "", 0, 1, tuned_by=_ENGINEER)
    ] = 0.5
    slope_share: Annotated[
        float, Spec("Share of the ramp limit at which the target moves.", "", 0.1, 1, tuned_by=_ENGINEER)
    ] = 0.4


class Learned(Section):
    """Strategy `learned`."""

    policy: Annotated[str, Spec("The file that `sunkeel learn` wrote, as a path from this file.")] = ""
    _contents: object = PrivateAttr(None)

    @field_validator("policy")
    @classmethod
    def _is_printable(cls, path: str) -> str:
        return without_control_characters(path)

    @classmethod
    def holding(cls, path: str, contents: object) -> Self:
        section = cls(policy=path)
        section._contents = contents
        return section

    @property
    def contents(self) -> object:
        """What the application read from the file, or None."""
        return self._contents
