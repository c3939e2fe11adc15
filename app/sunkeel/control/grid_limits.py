"""What the grid allows in each scan: an envelope for active power, and the reactive power to go with it."""

from math import inf, sqrt

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.grid_support import droop_kw, power_factor_kvar, volt_var_kvar, volt_watt_kw
from sunkeel.control.laws import clamp, lag_step
from sunkeel.control.recent import RecentRange
from sunkeel.control.strategy import Bound, Envelope

OPEN_ENVELOPE = Envelope()

# These were chosen on simulated plants with a wandering grid voltage, meter noise, and setpoints in steps of 1%.
_SOURCE_LAG_S = 8.0
_BAND_SHARE = 0.92  # of the voltage band is used; the rest covers noise and the scan's delay
_MISSED_LAG_S, _MISSES_IN_MARGIN = 20.0, 2.0
_MOST_MISSED_SHARE = 0.15  # of the band: a larger miss is a step of the grid, and no margin would cover it
_RATING_SHARE = 0.997
_OVERSHOOT_LAG_S, _OVERSHOOT_MEMORY_S = 8.0, 600.0
_MOST_OVERSHOOT_SHARE = 0.03  # of the PV rating: half a step of 1% and a gain error. More is a fault.


class GridLimits:
    """Limits narrow the envelope in order of rank: voltage, frequency, export."""

    def __init__(self, project: Project) -> None:
        self._source_pu: float | None = None
        self._missed_pu = 0.0
        self._lagged_v_pu: float | None = None
        self._undisturbed_kw: float | None = None
        self._highs, self._overshoot_kw = RecentRange(project.control.scan_s, inf), 0.0
        self.configure(project)

    def configure(self, project: Project) -> None:
        self._project, self._grid, self._support = project, project.grid, project.grid_support
        support, self._band_pu = project.grid_support, project.grid.voltage_band_pu
        self._scan_s = project.control.scan_s
        self._most_kvar, self._most_kva = project.pv.reactive_limit_kvar, _RATING_SHARE * project.grid.rating_kva
        self._ordered_kw = inf if support.export_limit_kw is None else support.export_limit_kw
        self._most_overshoot_kw = _MOST_OVERSHOOT_SHARE * project.pv.rating_kw
        self._has_droop = support.over_frequency or support.under_frequency
        self._has_curves = support.volt_watt or support.reactive_mode != "strategy"
        self.is_idle = not (self._has_droop or self._has_curves or self._ordered_kw < inf)

    def update(
        self, seen: Measurement, holds_limits: bool, ordered_kw: float, manual: Setpoints | None, site_kvar: float
    ) -> tuple[Envelope, float | None]:
        """The envelope is at the meter. The reactive setpoint is the inverters', or None where the strategy's stands.

        `site_kvar` is what the meter reads beyond that setpoint.
        """
        if self.is_idle and not holds_limits and ordered_kw == inf:
            self._highs.add(inf)
            return OPEN_ENVELOPE, None
        by_voltage_kw, by_export_kw, q_kvar = inf, min(self._ordered_kw, ordered_kw), None
        if self._has_curves:
            by_voltage_kw, q_kvar = self._follow_curves(seen)
        if holds_limits:
            wanted_kvar = manual.q_kvar + site_kvar if manual else q_kvar or 0.0
            q_kvar, within_band_kw = self._hold_voltage(seen, wanted_kvar, site_kvar)
            by_voltage_kw = min(by_voltage_kw, within_band_kw)
            by_export_kw = min(by_export_kw, self._within_rating_kw(max(abs(q_kvar), abs(seen.pcc_q_kvar))))
        if self._has_droop:
            envelope = OPEN_ENVELOPE.narrowed(-inf, by_voltage_kw, Bound.VOLTAGE)
            envelope = envelope.narrowed(*self._frequency_range_kw(seen), Bound.FREQUENCY)
            envelope = envelope.narrowed(-inf, by_export_kw, Bound.EXPORT)
        else:
            bound = Bound.VOLTAGE if by_voltage_kw < by_export_kw else Bound.EXPORT
            envelope = Envelope(-inf, min(by_voltage_kw, by_export_kw), Bound.NONE, bound)
        return self._less_overshoot(seen, envelope), None if q_kvar is None else q_kvar - site_kvar

    def _within_rating_kw(self, q_kvar: float) -> float:
        return sqrt(max(self._most_kva**2 - q_kvar**2, 0.0))

    def _less_overshoot(self, seen: Measurement, envelope: Envelope) -> Envelope:
        """Devices round and misjudge their setpoints. What the meter then reads above the envelope is taken off it."""
        over_kw = max(self._highs.beyond(seen.pcc_p_kw), 0.0)
        self._highs.add(envelope.high_kw)
        if not (over_kw or self._overshoot_kw):
            return envelope
        overshoot_kw = lag_step(self._overshoot_kw, 0.0, _OVERSHOOT_MEMORY_S, self._scan_s)
        overshoot_kw += lag_step(0.0, min(over_kw, self._most_overshoot_kw / 2), _OVERSHOOT_LAG_S, self._scan_s)
        self._overshoot_kw = min(overshoot_kw, self._most_overshoot_kw)
        return envelope._replace(high_kw=max(envelope.high_kw - self._overshoot_kw, envelope.low_kw))

    def _follow_curves(self, seen: Measurement) -> tuple[float, float | None]:
        support, rating_kw = self._support, self._project.pv.rating_kw
        self._lagged_v_pu = v_pu = lag_step(
            self._lagged_v_pu or seen.pcc_v_pu, seen.pcc_v_pu, support.voltage_response_s, self._scan_s
        )
        most_kw = volt_watt_kw(v_pu, support, rating_kw) if support.volt_watt else inf
        match support.reactive_mode:
            case "fixed":
                return most_kw, support.reactive_kvar
            case "power-factor":
                return most_kw, power_factor_kvar(seen.pcc_p_kw, support)
            case "volt-var":
                return most_kw, volt_var_kvar(v_pu, support, rating_kw)
        return most_kw, None

    def _hold_voltage(self, seen: Measurement, wanted_kvar: float, site_kvar: float) -> tuple[float, float]:
        """The reactive power nearest to what is wanted that keeps the band, and the most export that it can cover.

        The loop is closed through an estimate of the source voltage, which also absorbs errors in the impedance.
        """
        grid, p_kw = self._grid, seen.pcc_p_kw
        measured_pu = grid.source_pu(p_kw, seen.pcc_q_kvar, max(seen.pcc_v_pu, 0.1))
        self._source_pu = source_pu = lag_step(self._source_pu or measured_pu, measured_pu, _SOURCE_LAG_S, self._scan_s)
        # A wandering source and a noisy meter both show as what the estimate misses.
        missed_pu = min(abs(measured_pu - source_pu), _MOST_MISSED_SHARE * self._band_pu)
        self._missed_pu = lag_step(self._missed_pu, missed_pu, _MISSED_LAG_S, self._scan_s)
        band_pu = _BAND_SHARE * self._band_pu - _MISSES_IN_MARGIN * self._missed_pu
        lowest_pu, highest_pu = 1 - band_pu, 1 + band_pu
        least_kvar, most_kvar = site_kvar - self._most_kvar, site_kvar + self._most_kvar
        q_kvar = clamp(wanted_kvar, least_kvar, most_kvar)
        v_pu = grid.voltage_pu(p_kw, q_kvar, source_pu)
        if not lowest_pu <= v_pu <= highest_pu:
            needed_kvar = grid.reactive_for_voltage_kvar(p_kw, clamp(v_pu, lowest_pu, highest_pu), source_pu)
            q_kvar = clamp(needed_kvar, least_kvar, most_kvar)
        return q_kvar, max(grid.active_for_voltage_kw(least_kvar, highest_pu, source_pu), 0.0)

    def _frequency_range_kw(self, seen: Measurement) -> tuple[float, float]:
        """Droop starts from the output at which the frequency left its dead band."""
        project, support = self._project, self._support
        change_kw = droop_kw(
            seen.pcc_f_hz, project.grid.frequency_hz, project.frequency_deadband_hz, support.droop, project.pv.rating_kw
        )
        if not change_kw or self._undisturbed_kw is None:
            self._undisturbed_kw = seen.pcc_p_kw
        asked_kw = self._undisturbed_kw + change_kw
        if change_kw < 0 and support.over_frequency:
            return -inf, max(asked_kw, min(self._undisturbed_kw, 0.0))
        if change_kw > 0 and support.under_frequency:
            # The connection's rating is an equipment limit, and outranks even this.
            return min(asked_kw, self._within_rating_kw(seen.pcc_q_kvar)), inf
        return -inf, inf
