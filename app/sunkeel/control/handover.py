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
        self._p_kw, self._q_kvar = seen.pcc_p_kw, seen.pcc_q_kvar
        self._is_p_handed_over = self.is_complete = False

    def step(self, envelope: Envelope, asked_kw: float, asked_kvar: float) -> tuple[Envelope, float]:
        self._p_kw = clamp(asked_kw, self._p_kw - self._step, self._p_kw + self._step)
        self._q_kvar = clamp(asked_kvar, self._q_kvar - self._step, self._q_kvar + self._step)
        self._is_p_handed_over |= self._p_kw == asked_kw
        self.is_complete = self._is_p_handed_over and self._q_kvar == asked_kvar
        if not self._is_p_handed_over:
            envelope = envelope.narrowed(self._p_kw, self._p_kw, Bound.RAMP)
        return envelope, self._q_kvar
