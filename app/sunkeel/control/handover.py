"""Takes the plant from one strategy to another without a bump."""

from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.laws import clamp
from sunkeel.control.strategy import Bound, Envelope

_SLOPE_SHARE = 0.5


class Handover:
    """Leads active and reactive power from where they were toward what the new strategy asks, until they meet."""

    def __init__(self, project: Project, seen: Measurement) -> None:
        self._step = _SLOPE_SHARE * project.control.ramp_kw_per_s * project.control.scan_s
        self._p_kw, self._band_pu = seen.pcc_p_kw, project.grid.voltage_band_pu
        self._is_p_handed_over = self.is_complete = False

    def step(self, seen: Measurement, envelope: Envelope, asked_kw: float, asked_kvar: float) -> tuple[Envelope, float]:
        # The grid's limits act at once, so the way that is left begins and ends inside them.
        from_kw, asked_kw = (clamp(p_kw, envelope.low_kw, envelope.high_kw) for p_kw in (self._p_kw, asked_kw))
        self._p_kw = clamp(asked_kw, from_kw - self._step, from_kw + self._step)
        q_kvar = clamp(asked_kvar, seen.pcc_q_kvar - self._step, seen.pcc_q_kvar + self._step)
        error_pu = seen.pcc_v_pu - 1
        if abs(error_pu) > self._band_pu and error_pu * (asked_kvar - q_kvar) < 0:  # mending the voltage cannot wait
            q_kvar = asked_kvar
        self._is_p_handed_over |= self._p_kw == asked_kw
        self.is_complete = self._is_p_handed_over and q_kvar == asked_kvar
        if not self._is_p_handed_over:
            envelope = envelope.narrowed(self._p_kw, self._p_kw, Bound.RAMP)
        return envelope, q_kvar
