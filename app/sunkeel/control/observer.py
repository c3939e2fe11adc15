"""The plant as the PCC meter shows it, with the effect of our own setpoints taken out: a Smith predictor."""

from collections import deque
from collections.abc import Container
from math import exp, inf, sqrt
from statistics import median

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.laws import clamp, lag_step
from sunkeel.control.oscillation import OscillationWatch
from sunkeel.control.recent import RecentRange
from sunkeel.control.response import Response, history_scans
from sunkeel.control.site_load import SiteLoad
from sunkeel.control.sky import SkyWatch
from sunkeel.control.storage_model import StorageModel
from sunkeel.control.trend import Trend

_LOAD_MEMORY_S = 60.0  # after a longer gap, the site's load is found anew
_GAP_SCANS = 1.5  # a scan that is only late is no break in control
_FALL_DELAYS = 4  # inverters settle within this many times the lateness of storage
_INVERTER_S = 8.0  # within which a slow one follows its limit

# A limited inverter may settle this far under its limit: a gain error, and half a step of 1% with some noise.
_LIMIT_GAIN_ERROR, _LIMIT_STEP_ERROR = 0.02, 0.006

# The figures below were chosen on measured days, with plants whose delay is 1 to 3.5 s.
_ERROR_MEMORY_S = 900.0  # clouds come in runs
_USUAL_S = 60.0  # longer than a fault in the model takes to find
_LEAST_ERROR = 0.1  # of the ramp limit
_LEAST_STEP = 2.0  # times the ramp limit: no cloud bends the setpoints this sharply
# A cloud's edge ends sooner than its slope says, so only a share of the delay is extrapolated over.
_HORIZON_SHARE, _HORIZON_LOSS_BY_LAG = 0.9, 0.17
# A slow plant's meter slides against the scan, so its model is never exact. These keep the loop stable all the same.
_GAIN_LOSS_BY_LAG, _GAIN_LOSS_BY_DOUBT = 0.3, 0.5
_QUICKEST_S = 1.0  # a faster scan shortens the delay, but meters are too uneven for the loop to act faster than this

_LEAST_SWING_OF_LIMIT, _LEAST_SWING_OF_RATING = 0.5, 0.02  # a smaller one is no oscillation
_BACK_OFF, _BACK_OFF_S = 0.6, 8.0  # the gain falls to this share, at most this often
_LEAST_GAIN, _RECOVERY_S = 0.1, 900.0


class Observer:
    """Call `observe` and then `commanded` in each scan that drives the plant.

    Net power is what the meter would read with storage at rest: PV less the site's load and losses.
    """

    def __init__(self, project: Project, response: Response | None = None) -> None:
        """`response` is what an earlier run has identified."""
        self._scan_s = scan_s = project.control.scan_s
        self.scans = 0  # it skips a number after a break in control
        self.site_kw = 0.0  # the meter less the devices: negative for a load
        self.error_kw = 0.0  # how far predictions have lately missed at their worst
        self.usual_error_kw = 0.0  # the same, smoothed
        self.net_kw = 0.0  # when the next setpoints act, if the PV limit allows
        self.is_pv_at_limit = False
        self.gain = 1.0  # lowered by an oscillation
        self.storage = StorageModel(project, response)
        self.oscillation = OscillationWatch(scan_s)
        self.sky = SkyWatch()
        self.configure(project)
        self._trend = Trend(self._limit_kw)
        self._driven: Measurement | None = None  # in the last scan that drove the plant
        self._site, self._watched_s = SiteLoad(scan_s), -inf
        self._since_back_off_s = self._under_limit_s = 0.0
        self._settling_scans, self._error_fading = 0, exp(-scan_s / _ERROR_MEMORY_S)

    def configure(self, project: Project) -> None:
        self._limit_kw, self._rating_kw = project.control.ramp_limit_kw, project.pv.rating_kw
        self._least_swing_kw = max(_LEAST_SWING_OF_LIMIT * self._limit_kw, _LEAST_SWING_OF_RATING * self._rating_kw)
        self._watchdog_s = project.control.watchdog_s
        self.sky.configure(project.predictive.memory_s, self._scan_s)

    @property
    def response(self) -> Response:
        return self.storage.response

    @property
    def storage_kw(self) -> float:
        """The sum of the setpoints in force."""
        return self.storage.total_kw

    @property
    def pv_limit_kw(self) -> float:
        """The limit in force, as far as is known."""
        return self._limits_kw[0]

    @property
    def pv_tolerance_kw(self) -> float:
        return _LIMIT_GAIN_ERROR * self._limits_kw[0] + _LIMIT_STEP_ERROR * self._rating_kw

    @property
    def is_pv_free(self) -> bool:
        """It has stayed under its limit for longer than an inverter takes to follow one."""
        return self._under_limit_s > _INVERTER_S or self.pv_limit_kw >= self._rating_kw

    @property
    def is_pv_limited(self) -> bool:
        """It stands at a limit that is below its rating."""
        return self.is_pv_at_limit and self.pv_limit_kw < self._rating_kw

    def unlimited_pv_kw(self, seen: Measurement) -> float:
        """The available-power signal is only a hint, and counts only while PV stands at its limit."""
        return max(seen.unlimited_pv_kw, seen.pv_kw) if self.is_pv_at_limit else seen.pv_kw

    def is_falling_safe(self, time_s: float) -> bool:
        """Whether the devices' watchdog has acted so lately that their readings show no state to start from."""
        since_s = inf if self._driven is None else time_s - self._driven.time_s - self._watchdog_s - self._scan_s
        return 0 < since_s < _FALL_DELAYS * (self.response.delay_s - self._scan_s)

    def forget_setpoints(self) -> None:
        """For when the devices have been given setpoints of which this knows nothing."""
        self._driven = None

    def watch(self, seen: Measurement) -> None:
        """For a scan that only looks on."""
        if not 0 <= seen.time_s - self._watched_s < _LOAD_MEMORY_S + self._scan_s:
            self._site = SiteLoad(self._scan_s)
        self._site.update(seen.pcc_p_kw, (seen.pv_kw, *[unit.p_kw for unit in seen.units]))
        self.site_kw, self._watched_s = -self._site.estimate, seen.time_s

    def observe(self, seen: Measurement, is_meter_substituted: bool, left_out: Container[int] = ()) -> bool:
        """Returns whether control has been broken off since the last scan."""
        self.watch(seen)
        last, self._driven = self._driven, seen
        gap_s = inf if last is None else seen.time_s - last.time_s
        is_broken_off = gap_s > _GAP_SCANS * self._scan_s
        if last and not is_broken_off:
            self._update_model(seen, is_meter_substituted, left_out)
            self._follow(seen, last, is_meter_substituted)
        elif gap_s < self._watchdog_s:  # the devices have held their setpoints
            self._restart(seen, self.storage.units_kw, self.pv_limit_kw)
        else:
            self._restart(seen, tuple(unit.p_kw for unit in seen.units), self._likely_pv_limit_kw(seen))
            self._trend.slope_kw = 0.0
        self.scans += 1 + is_broken_off
        trend = self._trend
        self.net_kw = max(trend.level_kw + self._horizon_scans() * trend.slope_kw, min(self.site_kw, trend.level_kw))
        self.is_pv_at_limit = self._recent_limits.beyond(seen.pv_kw + self.pv_tolerance_kw) >= 0
        self._under_limit_s = 0.0 if self.is_pv_at_limit else self._under_limit_s + self._scan_s
        if self.is_pv_limited:
            self.sky.update(self.unlimited_pv_kw(seen), is_hidden=seen.pv_available_kw is None)
        else:
            self.sky.update(seen.pv_kw, is_hidden=False)
        return is_broken_off

    def net_under_kw(self, pv_limit_kw: float) -> float:
        """Net power when the next setpoints act, if this is among them."""
        return min(self.net_kw, self._offset_kw() + pv_limit_kw)

    def commanded(self, setpoints: Setpoints) -> None:
        pv_limit_kw, _, units_kw = setpoints
        self._predictions_kw.appendleft(self.net_under_kw(pv_limit_kw))
        bend_kw = abs(sum(units_kw) - self.storage.extrapolated_kw)
        if bend_kw > _LEAST_STEP * (self._limit_kw + 2 * self.error_kw) and not self._settling_scans:
            self._settling_scans = self.storage.slowest_scans + 1
        self.storage.commanded(units_kw)
        self._limits_kw.appendleft(pv_limit_kw)
        self._recent_limits.add(pv_limit_kw)

    def _likely_pv_limit_kw(self, seen: Measurement) -> float:
        """Unless PV is plainly free, it is taken to be at its limit, which is then raised gently."""
        storage_kw, tolerance_kw = sum([unit.p_kw for unit in seen.units]), _LIMIT_GAIN_ERROR * self._rating_kw
        by_meter_kw = seen.pcc_p_kw - storage_kw - self.site_kw
        if by_meter_kw < seen.pv_kw - tolerance_kw:  # a watchdog has just cut it, and its own reading is older
            return max(by_meter_kw, 0.0)
        is_free = storage_kw > tolerance_kw or (seen.pv_available_kw is not None and seen.pv_available_kw <= seen.pv_kw)
        return self._rating_kw if is_free else clamp(seen.pv_kw, 0.0, self._rating_kw)

    def _restart(self, seen: Measurement, units_kw: tuple[float, ...], pv_limit_kw: float) -> None:
        scans, self._measured_kw = history_scans(self._scan_s), seen.pcc_p_kw - sum(units_kw)
        self.storage.restart(units_kw)
        self._limits_kw = deque([pv_limit_kw] * scans, scans)  # these two are newest first
        self._predictions_kw = deque([self._measured_kw] * scans, scans)
        self._recent_limits, self._metered_limit_kw = RecentRange(self._scan_s, pv_limit_kw), pv_limit_kw
        self._settling_scans, self._under_limit_s = self.storage.slowest_scans, 0.0
        self._trend.restart(self._measured_kw)

    def _follow(self, seen: Measurement, last: Measurement, is_meter_substituted: bool) -> None:
        storage_kw = self.storage.metered_kw
        # A reading that only repeats the last says nothing new. Closing the loop on it would wind storage up.
        if is_meter_substituted or _pcc_reading(seen) == _pcc_reading(last):
            self._measured_kw += seen.pv_kw - last.pv_kw
        else:
            self._measured_kw = seen.pcc_p_kw - storage_kw

        if self._settling_scans:
            self._settling_scans -= 1
            if not self.storage.is_known:
                self._excuse_surprise(storage_kw, seen.pv_kw + self.site_kw)

        offset_kw, self._metered_limit_kw = self._offset_kw(), self.storage.as_metered(self._limits_kw)
        self._trend.update(self._measured_kw, offset_kw + self._metered_limit_kw, self.gain * self._most_gain())
        self._track_error()
        self._back_off_if_oscillating(seen)

    def _update_model(self, seen: Measurement, is_meter_substituted: bool, left_out: Container[int]) -> None:
        if self.storage.identify(None if is_meter_substituted else seen.pcc_p_kw, self._trend.noise_kw):
            self.gain = sqrt(self.gain)  # whatever oscillated may be mended by this
            self._disown_errors()
        imbalance_kw = abs(seen.pcc_p_kw - seen.pv_kw - sum([unit.p_kw for unit in seen.units]) - self.site_kw)
        if (missing_kw := self.storage.check_deliveries(seen.units, imbalance_kw, left_out)) is not None:
            self._trend.level_kw += missing_kw  # it had been taken for a change of net power
            self._disown_errors()

    def _excuse_surprise(self, storage_kw: float, by_pv_meter_kw: float) -> None:
        """After a step of our own, the meter is ambiguous: a somewhat quicker or slower plant would read otherwise.

        Within what it could mean, the trend and PV's own reading have a vote each.
        """
        pending_kw, reading_kw = [*self.storage.pending_kw, storage_kw], self._measured_kw + storage_kw
        voted_kw = median((self._trend.level_kw + self._trend.slope_kw, by_pv_meter_kw, self._measured_kw))
        self._measured_kw = clamp(voted_kw, reading_kw - max(pending_kw), reading_kw - min(pending_kw))

    def _disown_errors(self) -> None:
        """The last errors were the model's, which is now corrected. They say nothing about the sky."""
        self.error_kw = min(self.error_kw, self.usual_error_kw)

    def _track_error(self) -> None:
        self.usual_error_kw = lag_step(self.usual_error_kw, self.error_kw, _USUAL_S, self._scan_s)
        self.error_kw *= self._error_fading
        if not self._settling_scans:
            # One surprise, such as a load that switches, says little about the next.
            most_kw = 2 * self.error_kw + _LEAST_ERROR * self._limit_kw
            missed_kw = abs(self._measured_kw - self.storage.as_metered(self._predictions_kw))
            self.error_kw = clamp(missed_kw, self.error_kw, most_kw)

    def _back_off_if_oscillating(self, seen: Measurement) -> None:
        self._since_back_off_s += self._scan_s
        has_swung = self.oscillation.update(self.storage_kw, seen.pv_kw, self._least_swing_kw)
        if has_swung and self._since_back_off_s > _BACK_OFF_S:
            self.gain, self._since_back_off_s = max(self.gain * _BACK_OFF, _LEAST_GAIN), 0.0
            self._trend.slope_kw = 0.0  # it is the oscillation's, and a lower gain would be slow to correct it
            self.storage.reconsider()
        elif self.gain < 1:
            self.gain = min(self.gain + self._scan_s / _RECOVERY_S, 1.0)

    def _horizon_scans(self) -> float:
        late_s = max(self.response.delay_s - self._scan_s, 0.0)
        return _HORIZON_SHARE * (1 + late_s / self._scan_s) / (1 + _HORIZON_LOSS_BY_LAG * late_s)

    def _most_gain(self) -> float:
        response, scan_s = self.response, self._scan_s
        late_scans, doubtful_scans = max(response.delay_s / scan_s - 1, 0.0), response.doubt_s / scan_s
        loss = _GAIN_LOSS_BY_LAG * sqrt(late_scans) + _GAIN_LOSS_BY_DOUBT * doubtful_scans
        return min(1 / (1 + loss), scan_s / _QUICKEST_S)

    def _offset_kw(self) -> float:
        """What net power would be above the PV limit if that bound. An inverter may settle over its limit."""
        return max(self._trend.level_kw - self._metered_limit_kw, self.site_kw)


def _pcc_reading(seen: Measurement) -> tuple[float, float, float]:
    return seen.pcc_p_kw, seen.pcc_q_kvar, seen.pcc_v_pu
