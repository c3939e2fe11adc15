"""Where PCC power may go next without breaking the ramp limit."""

from collections.abc import Sequence

from sunkeel.control.laws import clamp, ramp_window_kw

# All are shares of the ramp limit.
_SLACK = 0.15  # ripple this small goes to the meter, and spares the storage
_LOW_MARGIN, _HIGH_MARGIN = 0.15, 0.05
_TOLERANCE = 0.01  # an excess this small may be rounding or noise


class RampGuard:
    """A track that moves at a steady slope keeps ramps smooth. The meter's own window has the last word."""

    def __init__(self) -> None:
        self._track_kw: float | None = None

    def configure(self, limit_kw: float, step_kw: float) -> None:
        self._limit_kw, self._step_kw = limit_kw, step_kw

    def allowed_kw(self, wanted_kw: float, recent_pcc_kw: Sequence[float]) -> float:
        limit_kw, step_kw = self._limit_kw, self._step_kw
        track_kw = recent_pcc_kw[-1] if self._track_kw is None else self._track_kw
        self._track_kw = track_kw = clamp(wanted_kw, track_kw - step_kw, track_kw + step_kw)
        smooth_kw = clamp(wanted_kw, track_kw - _SLACK * limit_kw, track_kw + _SLACK * limit_kw)

        lowest_kw, highest_kw = ramp_window_kw(recent_pcc_kw, limit_kw)
        if highest_kw - lowest_kw < (1 - _TOLERANCE) * limit_kw:  # already broken: chasing it would only spend storage
            return smooth_kw
        return clamp(smooth_kw, lowest_kw + _LOW_MARGIN * limit_kw, highest_kw - _HIGH_MARGIN * limit_kw)

    def move_to(self, output_kw: float) -> None:
        """For when a higher limit, or a lack of storage, has put the output elsewhere."""
        self._track_kw = output_kw
