"""Predicts PV power for the scan in which a setpoint will act."""

from plcconfig.signals import Measurement
from sunkeel.control.laws import clamp
from sunkeel.control.response import ResponseTracker

_ERROR_FORGETTING = 0.9
_SLOW_FORGETTING = 0.995
_MOST_PROBES = 4
_BELIEVABLE_SCALE = (0.6, 1.6)
_STEP_SHARE = 0.15  # of the rating: no cloud is this quick, so it is an inverter tripping or returning
_AT_LIMIT_SHARE = 0.0002  # of the rating: PV this near its limit counts as limited


class PvPredictor:
    """An α-β filter. It follows every reading while they are clean, and smooths more the noisier they are."""

    def __init__(self, rating_kw: float, probe_kw: float) -> None:
        self.noise_kw = 0.0  # the meter's typical error
        self.error_kw = 0.0  # the recent size of one-scan surprises
        self._is_blind = False  # PV is limited, and nothing says how much more there is
        self._rating_kw, self._probe_kw = rating_kw, probe_kw
        self._level_kw: float | None = None
        self._slope_kw = 0.0
        self._signal_scale = 1.0
        self._imbalance_kw = 0.0

    def update(self, seen: Measurement, imbalance_kw: float, response: ResponseTracker) -> float:
        """`imbalance_kw` is what the meters disagree by."""
        # The sun moves every meter alike, so changes in their disagreement are noise alone.
        jump_kw, self._imbalance_kw = abs(imbalance_kw - self._imbalance_kw), imbalance_kw
        self.noise_kw += (1 - _SLOW_FORGETTING) * (jump_kw / 1.6 - self.noise_kw)

        margin_kw = _AT_LIMIT_SHARE * self._rating_kw + 2 * self.noise_kw
        is_limited = response.was_limited(seen.pv_kw, margin_kw, self._rating_kw)
        reading_kw = self._unlimited_kw(seen, is_limited)
        was_blind, self._is_blind = self._is_blind, is_limited and seen.pv_available_kw is None
        if self._level_kw is None:
            self._level_kw = reading_kw
        if self._is_blind:  # feel upward with growing steps; overshooting costs a dip of one step at most
            self._slope_kw = min(max(self._slope_kw, 0.0) + self._probe_kw, _MOST_PROBES * self._probe_kw)
            self._level_kw = reading_kw
            return reading_kw + self._slope_kw

        surprise_kw = reading_kw - self._level_kw - self._slope_kw
        if abs(surprise_kw) > _STEP_SHARE * self._rating_kw:  # a step will not go on, as a slope would
            self._level_kw, self._slope_kw = reading_kw, 0.0
            return reading_kw
        self.error_kw += (1 - _ERROR_FORGETTING) * (abs(surprise_kw) - self.error_kw)
        # A surprise that noise explains is mostly ignored; one far beyond it is believed.
        belief = 1.0 if was_blind else max(surprise_kw**2 / (surprise_kw**2 + (3 * self.noise_kw) ** 2 + 1e-12), 0.3)
        self._level_kw += self._slope_kw + belief * surprise_kw
        earlier_rise_kw = max(self._slope_kw, 0.0)
        self._slope_kw += belief**2 / (2 - belief) * surprise_kw
        # Predicting too little only curtails for a scan, but too much dips the output. So a rise has to repeat itself.
        return self._level_kw + response.scans * min(self._slope_kw, earlier_rise_kw)

    def _unlimited_kw(self, seen: Measurement, is_limited: bool) -> float:
        """The available-power signal is calibrated against the meter whenever PV runs free."""
        signal_kw = seen.pv_available_kw
        if signal_kw is None:
            return seen.pv_kw
        if is_limited:
            return max(seen.pv_kw, signal_kw * self._signal_scale)
        if signal_kw > 0.02 * self._rating_kw:
            ratio = clamp(seen.pv_kw / signal_kw, *_BELIEVABLE_SCALE)
            self._signal_scale += (1 - _ERROR_FORGETTING) * (ratio - self._signal_scale)
        return seen.pv_kw
