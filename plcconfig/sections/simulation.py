"""The simulated plant's settings: its weather, its devices and its instruments."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import field_validator

from plcconfig.parameters import Invalid, Section, Spec
from plcconfig.sections.device_profiles import PROFILES, DeviceProfile


def _effect(key: str, text: str, unit: str = "", low: float | None = None, high: float | None = None) -> Spec:
    return Spec(text, unit, low, high, automatic=lambda project: getattr(project.simulation.profile, key))


class Simulation(Section):
    """The simulated plant."""

    delay_scans: Annotated[
        int, Spec("Scans from a measurement until its setpoint acts. 0 is an ideal, for offline studies.", "", 0, 10)
    ] = 1
    weather: Annotated[
        Literal["clear", "overcast", "variable", "very-variable"], Spec("The kind of day when there is no PV file.")
    ] = "very-variable"
    date: Annotated[datetime.date, Spec("The day that the weather model starts on.")] = datetime.date(2026, 5, 12)
    seed: Annotated[int, Spec("The same seed gives the same day.", "", 0, 2**31 - 1)] = 1
    smoothing_s: Annotated[float, Spec("Lag by which the array's area smooths cloud edges.", "s", 0, 600)] = 25.0

    meter_noise: Annotated[
        float, Spec("Standard deviation of power and PCC voltage readings, as a share.", "", 0, 0.1)
    ] = 0.0
    available_signal: Annotated[bool, Spec("Whether the inverters estimate available PV power.")] = True
    available_error: Annotated[float, Spec("That estimate is too high by this share.", "", -0.5, 0.5)] = 0.0
    soc_signal: Annotated[bool, Spec("Whether the units report their SOC.")] = True
    soc_drift_per_h: Annotated[float, Spec("How fast the reported SOC drifts from the truth.", "", -1, 1)] = 0.0

    devices: Annotated[
        Literal["ideal", "typical", "harsh"], Spec("How devices and meters behave. It sets each unset key below.")
    ] = "ideal"

    storage_dead_time_s: Annotated[
        float | None, _effect("storage_dead_time_s", "Time until a storage setpoint starts to act.", "s", 0, 60)
    ] = None
    storage_lag_s: Annotated[
        float | None, _effect("storage_lag_s", "Time constant with which a storage setpoint then acts.", "s", 0, 60)
    ] = None
    storage_slew_per_s: Annotated[
        float | None,
        _effect(
            "storage_slew_per_s",
            "Fastest change of a unit's power, as a share of its rating; 0 is no limit.",
            "1/s",
            0,
            100,
        ),
    ] = None
    storage_step: Annotated[
        float | None,
        _effect("storage_step", "Resolution of a storage setpoint, as a share of its rating.", "", 0, 0.25),
    ] = None
    storage_gain_error: Annotated[
        float | None,
        _effect("storage_gain_error", "Share by which the devices overdo a storage setpoint.", "", -0.5, 0.5),
    ] = None

    pv_dead_time_s: Annotated[
        float | None, _effect("pv_dead_time_s", "Time until the PV limit starts to act.", "s", 0, 60)
    ] = None
    pv_lag_s: Annotated[
        float | None, _effect("pv_lag_s", "Time constant with which the PV limit then acts.", "s", 0, 60)
    ] = None
    pv_slew_per_s: Annotated[
        float | None,
        _effect(
            "pv_slew_per_s", "Fastest rise of the PV limit, as a share of the rating; 0 is no limit.", "1/s", 0, 100
        ),
    ] = None
    pv_step: Annotated[
        float | None, _effect("pv_step", "Resolution of the PV limit, as a share of the PV rating.", "", 0, 0.25)
    ] = None
    pv_gain_error: Annotated[
        float | None, _effect("pv_gain_error", "Share by which the devices overdo the PV limit.", "", -0.5, 0.5)
    ] = None

    reactive_dead_time_s: Annotated[
        float | None, _effect("reactive_dead_time_s", "Time until the reactive setpoint starts to act.", "s", 0, 60)
    ] = None
    reactive_lag_s: Annotated[
        float | None, _effect("reactive_lag_s", "Time constant with which the reactive setpoint then acts.", "s", 0, 60)
    ] = None
    reactive_slew_per_s: Annotated[
        float | None,
        _effect(
            "reactive_slew_per_s",
            "Fastest change of reactive power, as a share of its range; 0 is no limit.",
            "1/s",
            0,
            100,
        ),
    ] = None
    reactive_step: Annotated[
        float | None,
        _effect("reactive_step", "Resolution of the reactive setpoint, as a share of the reactive range.", "", 0, 0.25),
    ] = None
    reactive_gain_error: Annotated[
        float | None,
        _effect("reactive_gain_error", "Share by which the devices overdo the reactive setpoint.", "", -0.5, 0.5),
    ] = None

    pcc_meter_period_s: Annotated[
        float | None,
        _effect("pcc_meter_period_s", "Time over which the PCC meter averages; 0 is the scan.", "s", 0, 60),
    ] = None
    pcc_meter_age_s: Annotated[
        float | None, _effect("pcc_meter_age_s", "Time until a reading of the PCC meter can be read.", "s", 0, 60)
    ] = None
    pcc_meter_noise: Annotated[
        float | None,
        _effect("pcc_meter_noise", "Standard deviation of power on the PCC meter, as a share.", "", 0, 0.1),
    ] = None

    pv_meter_period_s: Annotated[
        float | None,
        _effect("pv_meter_period_s", "Time over which the inverters' meter averages; 0 is the scan.", "s", 0, 60),
    ] = None
    pv_meter_age_s: Annotated[
        float | None, _effect("pv_meter_age_s", "Time until a reading of the inverters' meter can be read.", "s", 0, 60)
    ] = None
    pv_meter_noise: Annotated[
        float | None,
        _effect("pv_meter_noise", "Standard deviation of power on the inverters' meter, as a share.", "", 0, 0.1),
    ] = None

    unit_meter_period_s: Annotated[
        float | None,
        _effect("unit_meter_period_s", "Time over which a unit's meter averages; 0 is the scan.", "s", 0, 60),
    ] = None
    unit_meter_age_s: Annotated[
        float | None, _effect("unit_meter_age_s", "Time until a reading of a unit's meter can be read.", "s", 0, 60)
    ] = None
    unit_meter_noise: Annotated[
        float | None,
        _effect("unit_meter_noise", "Standard deviation of power on a unit's meter, as a share.", "", 0, 0.1),
    ] = None
    available_missing: Annotated[
        bool | None, _effect("available_missing", "The inverters have no estimate, whatever available_signal says.")
    ] = None
    soc_step: Annotated[float | None, _effect("soc_step", "Resolution of the reported SOC.", "", 0, 0.25)] = None

    derated_time: Annotated[
        float | None,
        _effect("derated_time", "Share of the time for which a battery derates without saying so.", "", 0, 1),
    ] = None
    derating: Annotated[float | None, _effect("derating", "Share of its rating that it then lacks.", "", 0, 1)] = None
    transformer_no_load_loss: Annotated[
        float | None,
        _effect(
            "transformer_no_load_loss", "The transformer's constant loss, as a share of the grid's rating.", "", 0, 0.1
        ),
    ] = None
    transformer_load_loss: Annotated[
        float | None, _effect("transformer_load_loss", "Its further loss at that rating, as a share of it.", "", 0, 0.1)
    ] = None
    transformer_reactance_pu: Annotated[
        float | None, _effect("transformer_reactance_pu", "Its reactance, which absorbs reactive power.", "pu", 0, 0.3)
    ] = None
    site_load_kw: Annotated[
        float | None,
        Spec(
            "Steady load behind the PCC meter. A load file takes its place.",
            "kW", 0, 1e7, automatic=lambda project: project.simulation.load_kw(project.pv.rating_kw),
        ),
    ] = None  # fmt: skip
    source_wander_pu: Annotated[
        float | None, _effect("source_wander_pu", "Standard deviation of the grid's own voltage.", "pu", 0, 0.05)
    ] = None

    @field_validator("date", mode="before")
    @classmethod
    def _may_be_quoted(cls, day: Any) -> Any:
        try:
            day = datetime.date.fromisoformat(day) if isinstance(day, str) else day
        except ValueError:
            raise Invalid(f"'{day}' is not a date", "Write it like 2026-05-12.") from None
        if isinstance(day, datetime.date) and not 1980 <= day.year <= 2200:
            raise Invalid(f"{day} is out of range", "Use a year from 1980 to 2200.")
        return day

    @property
    def profile(self) -> DeviceProfile:
        """The one that `devices` names, with every key that is set in place of its own figure."""
        named = PROFILES[self.devices]
        return named._replace(**{key: value for key, value in self if key in named._fields and value is not None})

    def load_kw(self, pv_rating_kw: float) -> float:
        return self.profile.house_load * pv_rating_kw if self.site_load_kw is None else self.site_load_kw
