"""Where PCC power may go next without breaking the ramp limit."""

from collections.abc import Sequence

from sunkeel.control.laws import clamp, ramp_window_kw

# All are shares of the ramp limit.
HEADROOM = 0.05  # how far above its target PV may lift the output before its limit bites
_SLACK = 0.15  # ripple this small goes to the meter, and spares the storage
_LEAST_MARGIN, _MOST_MARGIN = 0.15, 0.7

_ERRORS_IN_MARGIN = 6.0


class RampGuard:
    """A track that moves at a steady slope keeps ramps smooth. The meter's own window has the last word."""

    def __init__(self) -> None:
        self._track_kw: float | None = None

    def configure(self, limit_kw: float, step_kw: float) -> None:
        self._limit_kw, self._step_kw = limit_kw, step_kw

    def allowed_kw(self, wanted_kw: float, recent_pcc_kw: Sequence[float], error_kw: float) -> float:
        """`error_kw` is how far predictions have lately missed."""
        limit_kw, step_kw = self._limit_kw, self._step_kw
        track_kw = recent_pcc_kw[-1] if self._track_kw is None else self._track_kw
        self._track_kw = track_kw = clamp(wanted_kw, track_kw - step_kw, track_kw + step_kw)
        smooth_kw = clamp(wanted_kw, track_kw - _SLACK * limit_kw, track_kw + _SLACK * limit_kw)

        lowest_kw, highest_kw = ramp_window_kw(recent_pcc_kw, limit_kw)
        if highest_kw - lowest_kw < limit_kw:  # already broken: chasing the window would only spend storage
            return smooth_kw
        # The PV limit stops an upward surprise, so only the way down needs a margin for errors.
        margin_kw = clamp(_ERRORS_IN_MARGIN * error_kw, _LEAST_MARGIN * limit_kw, _MOST_MARGIN * limit_kw)
        return clamp(smooth_kw, lowest_kw + margin_kw, highest_kw - HEADROOM * limit_kw)

    def move_to(self, output_kw: float) -> None:
        """For when a higher limit, or a lack of storage, has put the output elsewhere."""
        self._track_kw = output_kw
