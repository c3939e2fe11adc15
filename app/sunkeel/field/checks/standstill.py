"""Judges a server whose every input stands exactly still. A plant at rest may do that, so it takes evidence."""

from collections import deque
from collections.abc import Mapping
from itertools import pairwise
from math import inf

from plcconfig.days import HOUR_S
from plcconfig.project import Project

# The times are chosen, not measured. Each is well above the update period of the devices that it can apply to.
_RESTLESS_S = 20.0
_UNANSWERED_S = 30.0  # longer than it takes to find a device that does not follow its setpoint
_STEADY_SUN_S = 300.0
_LONGER_THAN_A_NIGHT_S = 20 * HOUR_S
_TRIAL_EVERY_S, _TRIAL_S = 300.0, 15.0

_TOLERANCE_SHARE = 0.05  # of a device's rating
_LIVE_GRID_PU = 0.5
_CHANGES, _REVERSALS, _LEVELS, _PAUSE_FACTOR = 100, 4, 4, 10
_VOLTAGE, _FREQUENCY, _PV, _AVAILABLE = "pcc.v_pu", "pcc.f_hz", "pv.p_kw", "pv.available_kw"


class Standstill:
    """The evidence is a grid or a sun that would have moved, or a setpoint that has no effect.

    A simulated plant has a clock to show that it runs, and any sun that its user likes. Only its grid counts.
    """

    def __init__(self, project: Project, server: str) -> None:
        self.is_stopped = False
        self._project, self._outputs = project, project.tags_on(server, "output")
        self._witnesses = {tag: _Witness() for tag in (_VOLTAGE, _FREQUENCY, _PV, _AVAILABLE)}
        self._values: dict[str, float] = {}
        self._still_s = self._unanswered_s = 0.0
        self._patience_s: dict[str, float] = {}  # of the witnesses, for this standstill
        self._suspected_from_s = inf  # finite while a setpoint is the only evidence

    @property
    def is_on_trial(self) -> bool:
        """A device that only ignored its setpoint is given one now and then, as at rest it could show no life."""
        suspected_s = self._still_s - self._suspected_from_s
        return suspected_s > 0 and suspected_s % _TRIAL_EVERY_S > _TRIAL_EVERY_S - _TRIAL_S

    def update(
        self, step_s: float, values: Mapping[str, float], written: Mapping[str, float], is_pv_limited: bool
    ) -> None:
        """`values` are the server's good inputs, and `written` the last scan's setpoints."""
        if any(self._values.get(tag) != value for tag, value in values.items()):
            self._note_movement(step_s if self.is_stopped else step_s + self._still_s, values, is_pv_limited)
            return
        self._still_s += step_s
        self._unanswered_s = self._unanswered_s + step_s if self._is_unanswered(values, written) else 0.0
        if self._still_s >= _RESTLESS_S and self._still_s >= self._natural_limit_s(values, is_pv_limited):
            self.is_stopped, self._suspected_from_s = True, inf
        elif self._unanswered_s >= _UNANSWERED_S and not self.is_stopped:
            self.is_stopped, self._suspected_from_s = True, self._still_s

    def _note_movement(self, after_s: float, values: Mapping[str, float], is_pv_limited: bool) -> None:
        before, self._values = self._values, self._values | dict(values)
        for tag, witness in self._witnesses.items():
            witness.pause_s += after_s
            if not (change := self._values[tag] - before[tag] if tag in before else 0.0):
                continue
            is_our_doing = self._follows_power(change, before) if tag == _VOLTAGE else tag == _PV and is_pv_limited
            if not is_our_doing:
                witness.moved(self._values[tag], change)
        self.is_stopped, self._suspected_from_s, self._patience_s = False, inf, {}
        self._still_s = self._unanswered_s = 0.0

    def _follows_power(self, change_pu: float, before: Mapping[str, float]) -> bool:
        """The voltage of an ideal plant moves only with its own power, and rests when that does."""
        old_pu, new_pu = (
            self._project.grid.voltage_pu(values.get("pcc.p_kw", 0.0), values.get("pcc.q_kvar", 0.0))
            for values in (before, self._values)
        )
        return change_pu * (new_pu - old_pu) > 0

    def _natural_limit_s(self, values: Mapping[str, float], is_pv_limited: bool) -> float:
        """How long the grid and the sun could leave these values as they are. An inverter alone may well hold one."""
        if not _has_live_grid(values):
            return inf
        self._patience_s = self._patience_s or {tag: witness.patience_s for tag, witness in self._witnesses.items()}
        limit_s = min(self._patience_s[_VOLTAGE], self._patience_s[_FREQUENCY])
        if self._project.is_simulated:
            return limit_s
        for tag in (_AVAILABLE,) if is_pv_limited else (_AVAILABLE, _PV):
            if _TOLERANCE_SHARE < values.get(tag, 0.0) / self._project.pv.rating_kw < 1 - _TOLERANCE_SHARE:
                limit_s = min(limit_s, self._patience_s[tag], _STEADY_SUN_S)
        return min(limit_s, _LONGER_THAN_A_NIGHT_S)

    def _is_unanswered(self, values: Mapping[str, float], written: Mapping[str, float]) -> bool:
        """A unit that gives too little may have tripped. That counts only if the grid's voltage stands still too."""
        project, asked = self._project, {tag: written[tag] for tag in self._outputs if tag in written}
        if project.is_simulated:
            return False
        for name, unit in project.storage.items():
            asked_kw, p_kw = asked.get(f"{name}.setpoint_kw"), values.get(f"{name}.p_kw")
            if asked_kw is not None and p_kw is not None:
                least_kw = asked_kw if _has_live_grid(values) else 0.0
                low_kw, high_kw = sorted((least_kw, asked_kw))
                if max(low_kw - p_kw, p_kw - high_kw) > _TOLERANCE_SHARE * unit.power_kw:
                    return True
        return values.get(_PV, 0.0) > asked.get("pv.limit_kw", inf) + _TOLERANCE_SHARE * project.pv.rating_kw


def _has_live_grid(values: Mapping[str, float]) -> bool:
    return values.get(_VOLTAGE, 0.0) > _LIVE_GRID_PU


class _Witness:
    """An input that nature moves. Its recent changes tell how long it may rest."""

    def __init__(self) -> None:
        self.pause_s = 0.0
        self._changes: deque[tuple[float, bool, float]] = deque(maxlen=_CHANGES)  # value, whether it rose, pause before

    def moved(self, value: float, change: float) -> None:
        self._changes.append((value, change > 0, self.pause_s if self._changes else 0.0))
        self.pause_s = 0.0

    @property
    def patience_s(self) -> float:
        """Endless unless it wanders: a ramp may end, and a coarse reading that flickers may settle."""
        if len({value for value, _, _ in self._changes}) < _LEVELS:
            return inf
        _, rises, pauses_s = zip(*self._changes, strict=True)
        is_wandering = sum(first != second for first, second in pairwise(rises)) >= _REVERSALS
        return _PAUSE_FACTOR * max(self.pause_s, *pauses_s) if is_wandering else inf
