"""Reactive power between the inverters and the meter: what is lost on the way, and its bumpless transfer."""

from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.laws import clamp, lag_step
from sunkeel.control.oscillation import OscillationWatch
from sunkeel.control.recent import RecentRange

_SITE_LAG_S = 4.0  # about the time in which a slow inverter follows
_TRANSFORMER_SHARE = 0.1  # of the apparent power: the most that a transformer's reactance is likely to take
_TRANSFER_SHARE = 0.5  # of the ramp limit's slope
_LEAST_SWING = 0.02  # of the PV rating


class ReactiveLoop:
    def __init__(self, project: Project) -> None:
        self.site_kvar = 0.0  # the meter less the inverters' setpoint: negative for a transformer or a motor
        self.oscillation = OscillationWatch(project.control.scan_s)
        self._setpoint_kvar, self.is_transferring = 0.0, False
        self._setpoints: RecentRange | None = None
        self.configure(project)

    def configure(self, project: Project) -> None:
        self._scan_s, self._band_pu = project.control.scan_s, project.grid.voltage_band_pu
        self._step_kvar = _TRANSFER_SHARE * project.control.ramp_kw_per_s * self._scan_s
        self._least_swing_kvar = _LEAST_SWING * project.pv.rating_kw

    def observe(self, seen: Measurement, is_broken_off: bool, is_meter_substituted: bool) -> None:
        if self._setpoints is None and -_TRANSFORMER_SHARE * abs(seen.pcc_p_kw) < seen.pcc_q_kvar < 0:
            self.site_kvar = seen.pcc_q_kvar  # more than that must be the inverters' own
        if self._setpoints is None or is_broken_off:
            self._setpoint_kvar = seen.pcc_q_kvar - self.site_kvar
            self._setpoints = RecentRange(self._scan_s, self._setpoint_kvar)
        elif not is_meter_substituted:
            # Only what no recent setpoint explains is counted, so no delay can make this overshoot.
            missed_kvar = self._setpoints.beyond(seen.pcc_q_kvar - self.site_kvar)
            self.site_kvar += lag_step(0.0, missed_kvar, _SITE_LAG_S, self._scan_s)
        self.oscillation.update(self._setpoint_kvar, seen.pcc_p_kw, self._least_swing_kvar)

    def take_over(self) -> None:
        self.is_transferring = True

    def ramped_kvar(self, seen: Measurement, asked_kvar: float) -> float:
        """After `take_over`, the setpoint ramps from where it was until it meets what is asked."""
        if not self.is_transferring:
            return asked_kvar
        q_kvar = clamp(asked_kvar, self._setpoint_kvar - self._step_kvar, self._setpoint_kvar + self._step_kvar)
        error_pu = seen.pcc_v_pu - 1
        if abs(error_pu) > self._band_pu and error_pu * (asked_kvar - q_kvar) < 0:  # mending the voltage cannot wait
            q_kvar = asked_kvar
        self.is_transferring = q_kvar != asked_kvar
        return q_kvar

    def commanded(self, q_kvar: float) -> None:
        assert self._setpoints, "a scan begins with observe"
        self._setpoint_kvar = q_kvar
        self._setpoints.add(q_kvar)
