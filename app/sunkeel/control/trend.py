"""Follows a noisy power's level and slope, to extrapolate it."""

from math import sqrt

# These were chosen on measured days, with meter noise of up to 0.2%.
_LEAST_NOISE_SHARE = 1e-4  # of the ramp limit
_NOISE_RATE = 0.02  # by which the noise estimate moves in a scan
_THIRD_DIFFERENCE = 3.0  # the median size of white noise's third difference, in standard deviations: 0.674·√20
_NOISE_MARGIN = 1.5  # surprises up to this multiple of the noise count as noise
_SURPRISE_SCANS = 3.0  # over which their variance is averaged
_LEAST_GAIN = 0.25  # so that the edge of a cloud is soon seen through the noise
_STEP_SIGMAS = 4.0


class Trend:
    """An α-β filter with a Kalman filter's gain: it smooths surprises that noise explains, and follows larger ones."""

    def __init__(self, ramp_limit_kw: float) -> None:
        self.slope_kw = self._variance = 0.0  # the slope is for one scan
        self.noise_kw = self._least_noise_kw = _LEAST_NOISE_SHARE * ramp_limit_kw
        self._least_step_kw = ramp_limit_kw
        self._is_new = True  # its first change is all the sun's, as no setpoint has acted yet
        self.restart(0.0)

    def restart(self, level_kw: float) -> None:
        self.level_kw, self._readings_kw = level_kw, (level_kw, level_kw, level_kw)

    def update(self, reading_kw: float, highest_kw: float, most_gain: float) -> None:
        """`highest_kw` is where a known limit stops the power. `most_gain` bounds α."""
        self._track_noise(reading_kw)
        if self._is_new:
            self._is_new, self.slope_kw = False, reading_kw - self.level_kw
        expected_kw = self.level_kw + self.slope_kw
        if expected_kw > highest_kw:
            expected_kw, self.slope_kw = highest_kw, min(self.slope_kw, max(highest_kw - self.level_kw, 0.0))
        surprise_kw = reading_kw - expected_kw
        # A leap out of a calm is something switching. It will not go on, as a slope would.
        is_step = abs(surprise_kw) > self._least_step_kw + _STEP_SIGMAS * sqrt(self._variance)
        self._variance += (surprise_kw**2 - self._variance) / _SURPRISE_SCANS
        if is_step:
            self.level_kw = reading_kw
            return
        noise_variance = (_NOISE_MARGIN * self.noise_kw) ** 2
        alpha = min(max(1 - noise_variance / max(self._variance, noise_variance), _LEAST_GAIN), most_gain)
        self.level_kw = expected_kw + alpha * surprise_kw
        self.slope_kw += alpha**2 / (2 - alpha) * surprise_kw  # Benedict and Bordner's β

    def _track_noise(self, reading_kw: float) -> None:
        """The running median of third differences, in which a smooth sun hardly shows."""
        last_kw, second_kw, third_kw = self._readings_kw
        self._readings_kw = reading_kw, last_kw, second_kw
        is_above = abs(reading_kw - 3 * last_kw + 3 * second_kw - third_kw) > _THIRD_DIFFERENCE * self.noise_kw
        self.noise_kw = max(self.noise_kw * (1 + _NOISE_RATE if is_above else 1 - _NOISE_RATE), self._least_noise_kw)
