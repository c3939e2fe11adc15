"""The figures behind `simulation.devices`. None was measured on hardware: each is assumed, unless it names a source."""

from typing import NamedTuple


class Response(NamedTuple):
    """How a device follows its setpoint. The slew and the step are shares of its rating, and 0 is none."""

    dead_time_s: float
    lag_s: float
    slew_per_s: float
    step: float
    gain_error: float


class Metering(NamedTuple):
    period_s: float
    age_s: float
    noise: float


class DeviceProfile(NamedTuple):
    """The defaults are ideal. `Simulation` explains each field, as the key of the same name."""

    storage_dead_time_s: float = 0.0
    storage_lag_s: float = 0.0
    storage_slew_per_s: float = 0.0
    storage_step: float = 0.0
    storage_gain_error: float = 0.0
    pv_dead_time_s: float = 0.0
    pv_lag_s: float = 0.0
    pv_slew_per_s: float = 0.0
    pv_step: float = 0.0
    pv_gain_error: float = 0.0
    reactive_dead_time_s: float = 0.0
    reactive_lag_s: float = 0.0
    reactive_slew_per_s: float = 0.0
    reactive_step: float = 0.0
    reactive_gain_error: float = 0.0
    pcc_meter_period_s: float = 0.0
    pcc_meter_age_s: float = 0.0
    pcc_meter_noise: float = 0.0
    pv_meter_period_s: float = 0.0
    pv_meter_age_s: float = 0.0
    pv_meter_noise: float = 0.0
    unit_meter_period_s: float = 0.0
    unit_meter_age_s: float = 0.0
    unit_meter_noise: float = 0.0
    available_missing: bool = False
    soc_step: float = 0.0
    derated_time: float = 0.0
    derating: float = 0.5
    transformer_no_load_loss: float = 0.0
    transformer_load_loss: float = 0.0
    transformer_reactance_pu: float = 0.0
    house_load: float = 0.0  # `site_load_kw` while that is unset, as a share of the PV rating
    source_wander_pu: float = 0.0

    def response(self, device: str) -> Response:
        return Response(*(getattr(self, f"{device}_{name}") for name in Response._fields))

    def metering(self, meter: str) -> Metering:
        return Metering(*(getattr(self, f"{meter}_meter_{name}") for name in Metering._fields))

    @property
    def has_ideal_devices(self) -> bool:
        """Whether converters obey at once and in full, and meters show the means of the scan."""
        effects = [*map(self.response, ("storage", "pv", "reactive")), *map(self.metering, ("pcc", "pv", "unit"))]
        return not (self.derated_time or any(map(any, effects)))


_TYPICAL = DeviceProfile(
    storage_dead_time_s=0.3,
    storage_lag_s=0.3,
    storage_slew_per_s=2.0,
    storage_step=0.001,
    storage_gain_error=-0.01,
    pv_dead_time_s=0.15,  # SMA: an inverter takes a setpoint in 150 ms
    pv_lag_s=1.0,  # SMA: it acts in about 1 s, which we take as a time constant
    pv_slew_per_s=0.2,
    pv_step=0.001,  # FIMER
    pv_gain_error=0.005,
    reactive_dead_time_s=0.15,  # as for the PV limit
    reactive_lag_s=1.0,
    reactive_slew_per_s=0.5,
    reactive_step=0.001,
    reactive_gain_error=-0.01,
    pcc_meter_period_s=0.2,  # Janitza
    pcc_meter_age_s=0.1,
    pcc_meter_noise=0.001,
    pv_meter_period_s=0.5,
    pv_meter_age_s=0.5,
    pv_meter_noise=0.001,
    unit_meter_period_s=0.5,
    unit_meter_age_s=0.5,
    unit_meter_noise=0.001,
    soc_step=0.01,
    transformer_no_load_loss=0.001,
    transformer_load_loss=0.009,
    transformer_reactance_pu=0.06,
    house_load=0.003,
    source_wander_pu=0.001,
)
_HARSH = DeviceProfile(
    storage_dead_time_s=0.9,
    storage_lag_s=0.9,  # KACO: first order, settling in 0.2 to 60 s, plus a gradient
    storage_slew_per_s=0.5,
    storage_step=0.005,
    storage_gain_error=-0.03,
    pv_dead_time_s=1.5,  # SMA's data loggers pass one command a second
    pv_lag_s=2.0,
    pv_slew_per_s=0.02,
    pv_step=0.01,  # Fronius
    pv_gain_error=0.02,
    reactive_dead_time_s=1.5,
    reactive_lag_s=2.0,
    reactive_slew_per_s=0.1,
    reactive_step=0.01,
    reactive_gain_error=-0.03,
    pcc_meter_period_s=1.0,
    pcc_meter_age_s=0.2,
    pcc_meter_noise=0.002,
    pv_meter_period_s=1.0,
    pv_meter_age_s=1.0,
    pv_meter_noise=0.005,
    unit_meter_period_s=1.0,
    unit_meter_age_s=1.0,
    unit_meter_noise=0.005,
    available_missing=True,  # SunSpec's inverter models have no such point
    soc_step=0.01,
    derated_time=0.25,
    transformer_no_load_loss=0.002,
    transformer_load_loss=0.013,
    transformer_reactance_pu=0.08,
    house_load=0.01,
    source_wander_pu=0.003,
)
PROFILES = {"ideal": DeviceProfile(), "typical": _TYPICAL, "harsh": _HARSH}
