"""How the PCC meter answers a storage setpoint, and how that is identified while the plant runs."""

from functools import lru_cache
from math import ceil, exp
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_Array = NDArray[np.float64]

LONGEST_DELAY_S = 12.0  # a data logger between controller and converter can take 10 s
_DELAY_RATIO = 1.06  # between one candidate's delay and the next
_LAG_SHARES = (0.0, 0.35, 0.7)  # of the delay beyond one scan
_SETTLING_LAGS = 4

# The figures below were chosen on measured and modelled days, with plants whose delay is 1 to 11 s.
_BATCH_SCANS = 24
_ORDER = 3  # of the model by which the sun's next change follows from its last ones; lower ones favour short delays
# Setpoints that only echo the meter's noise favour short delays too, so they must be this many times rougher.
_LEAST_EXCITATION = 3.0
_LEAST_BEND_SHARE = 0.005  # of the ramp limit: less tells more of the PV limit and of rounding than of storage
_BEND_SCANS, _BEND_WEIGHT = 3, 0.1
_OSCILLATING_BATCHES, _OSCILLATING_BEND_WEIGHT = 2, 0.3
_ROUNDING_SHARE = 1e-5  # of the ramp limit

# Evidence is a log-likelihood, taken from the best candidate's.
_TEMPER = 0.5  # the sun is less regular than that model, so evidence counts by half
_MOST_OF_A_BATCH = 12.0  # so that no single trip or switching decides
_MOST_IN_ALL = 120.0  # so that a plant that changes is known again within ten batches
_MEMORY_BATCHES = 40
_DOUBT_LEFT, _STRIKING_FIT = 0.7, 5.0


class Response(NamedTuple):
    """A dead time and a first-order lag. Both include the meter's own, and the dead time is at least one scan."""

    dead_time_s: float
    lag_s: float
    doubt_s: float  # how far their sum may be off

    @property
    def delay_s(self) -> float:
        return self.dead_time_s + self.lag_s

    def weights(self, scan_s: float) -> list[float]:
        """The share of a reading that comes from each of the last setpoints, newest first."""
        whole, part = divmod(max(self.dead_time_s / scan_s - 1, 0.0), 1)
        pole = self.lag_s / (self.lag_s + scan_s)
        tail = [pole**scans for scans in range(1 + ceil(_SETTLING_LAGS * self.lag_s / scan_s))]
        shares = np.convolve([*[0.0] * int(whole), 1 - part, part], tail)
        return [float(share) for share in np.trim_zeros(shares / shares.sum(), "b")]


def assumed_response(scan_s: float) -> Response:
    """Until the plant has shown its own: with this doubt, the loop is stable for any delay up to 4 s."""
    return Response(scan_s + 0.8, 0.7, 2.0)


def history_scans(scan_s: float) -> int:
    """How many setpoints can still show in a reading."""
    return int(_candidates(scan_s)[1].shape[1])


@lru_cache(maxsize=4)
def _candidates(scan_s: float) -> tuple[list[Response], _Array]:
    """Every response that is tried, and a row of weights for each."""
    responses, delay_s = [Response(scan_s, 0.0, 0.0)], scan_s
    while delay_s < max(LONGEST_DELAY_S, 4 * scan_s):
        delay_s *= _DELAY_RATIO
        responses += [Response(delay_s - lag_s, lag_s, 0.0) for lag_s in np.multiply(_LAG_SHARES, delay_s - scan_s)]
    rows = [response.weights(scan_s) for response in responses]
    width = max(map(len, rows))
    return responses, np.array([row + [0.0] * (width - len(row)) for row in rows])


class ResponseEstimator:
    """Weighs many candidate responses against each other.

    With the right one taken from the meter's reading, what is left is the sun and the load alone, which move smoothly.
    A wrong one leaves some of our own setpoints in it, and so makes it harder to predict.
    """

    def __init__(self, scan_s: float, ramp_limit_kw: float, start: Response) -> None:
        self.response = start
        responses, self._weights = _candidates(scan_s)
        self._dead_times_s, self._lags_s, _ = np.array(responses).T
        self._rounding_kw, self._least_bend_kw = _ROUNDING_SHARE * ramp_limit_kw, _LEAST_BEND_SHARE * ramp_limit_kw
        off_s = self._dead_times_s + self._lags_s - start.delay_s
        self._evidence = -np.minimum((off_s / max(start.doubt_s, 0.1 * scan_s)) ** 2 / 2, _MOST_OF_A_BATCH)
        self._oscillating_batches = 0
        self._setpoints_kw: list[float] = []
        self._readings_kw: list[float] = []

    def interrupt(self) -> None:
        """For a break in the record: what the converters were told, or what the meter saw, is not known."""
        self._setpoints_kw, self._readings_kw = [], []

    def reconsider(self) -> None:
        """Gives every candidate a new chance, for when the plant has plainly changed."""
        self._evidence = np.maximum(self._evidence, -_MOST_OF_A_BATCH)
        self._oscillating_batches = _OSCILLATING_BATCHES

    def update(self, setpoint_kw: float, reading_kw: float, noise_kw: float) -> bool:
        """Takes a reading and the last setpoint before it. Returns whether `response` has changed."""
        width = self._weights.shape[1]
        self._setpoints_kw = setpoints_kw = self._setpoints_kw or [setpoint_kw] * (width - 1)
        setpoints_kw.append(setpoint_kw)
        self._readings_kw.append(reading_kw)
        if len(self._readings_kw) < _BATCH_SCANS + _ORDER + 1:
            return False
        # A loop that takes its plant for slow moves smoothly, and must still be able to learn better.
        batch_kw = np.array(setpoints_kw[-_BATCH_SCANS:])
        bend_kw = max(_bend_kw(batch_kw, 1), _bend_kw(batch_kw, _BEND_SCANS) / _BEND_SCANS)
        has_moved = bool(bend_kw > max(_LEAST_EXCITATION * noise_kw, self._least_bend_kw))
        if has_moved:
            self._weigh()
        del setpoints_kw[:_BATCH_SCANS], self._readings_kw[:_BATCH_SCANS]
        return has_moved

    def _weigh(self) -> None:
        storage_kw = self._weights[:, ::-1] @ sliding_window_view(self._setpoints_kw, self._weights.shape[1]).T
        net_kw = self._readings_kw - storage_kw
        # A steady oscillation is easy to predict, so curvature counts too. Much of it would favour long delays.
        weight = _OSCILLATING_BEND_WEIGHT if self._oscillating_batches else _BEND_WEIGHT
        self._oscillating_batches = max(self._oscillating_batches - 1, 0)
        bend_kw = _bend_kw(net_kw, _BEND_SCANS) + self._rounding_kw
        roughness_kw = _unpredictable_kw(net_kw, self._rounding_kw) ** (1 - weight) * bend_kw**weight
        news = np.maximum(-_TEMPER * _BATCH_SCANS * np.log(roughness_kw / roughness_kw.min()), -_MOST_OF_A_BATCH)
        # Old evidence gives way only to as much new evidence, so a calm day forgets nothing.
        self._evidence = self._evidence * exp(news.min() / _MOST_OF_A_BATCH / _MEMORY_BATCHES) + news
        self._evidence = np.maximum(self._evidence - self._evidence.max(), -_MOST_IN_ALL)
        belief = np.exp(self._evidence)
        belief /= belief.sum()
        dead_time_s, lag_s = float(belief @ self._dead_times_s), float(belief @ self._lags_s)
        doubt_s = float(belief @ (self._dead_times_s + self._lags_s - dead_time_s - lag_s) ** 2) ** 0.5
        # A few noisy batches can agree and all be wrong, so doubt falls at once only where the fit is striking.
        misfit = float(_STRIKING_FIT * roughness_kw.min() / np.median(roughness_kw))
        doubt_s = max(doubt_s, self.response.doubt_s * min(misfit, _DOUBT_LEFT))
        self.response = Response(round(dead_time_s, 2), round(lag_s, 2), round(doubt_s, 2))


def _unpredictable_kw(net_kw: _Array, rounding_kw: float) -> _Array:
    """How hard each row is to predict from its own past."""
    changes_kw = sliding_window_view(np.diff(net_kw), _ORDER + 1, axis=1)
    moments = changes_kw.transpose(0, 2, 1) @ changes_kw
    moments += np.eye(_ORDER + 1) * (rounding_kw**2 + 1e-9 * moments[:, :1, :1])
    return np.array(np.linalg.cholesky(moments)[:, -1, -1])  # what least squares leaves of the newest change


def _bend_kw(power_kw: _Array, span: int) -> _Array:
    """The typical second difference, between values that are `span` scans apart."""
    bends_kw = power_kw[..., 2 * span :] - 2 * power_kw[..., span:-span] + power_kw[..., : -2 * span]
    return np.asarray(bends_kw.std(axis=-1))
