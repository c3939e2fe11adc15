"""The rule that ramps are judged by. It is the controller's own unless the project's `scoring` says otherwise."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.trace import Trace


@dataclass(frozen=True, slots=True)
class RampRule:
    window_scans: int
    window_s: float
    limit_kw: float
    tolerated_kw: float
    daylight_kw: float

    @classmethod
    def of(cls, project: Project) -> Self:
        scoring, control = project.scoring, project.control
        scans = max(round((scoring.window_s or control.ramp_window_s) / control.scan_s), 1)
        limit_kw = scoring.limit_kw or control.ramp_limit_kw
        daylight_kw = scoring.daylight_share * project.pv.rating_kw
        return cls(scans, scans * control.scan_s, limit_kw, (1 + scoring.tolerance) * limit_kw, daylight_kw)

    def swing_kw(self, trace: Trace) -> Array:
        """PCC power's range over the trailing window; NaN where a scan of that window is missing."""
        window = pd.Series(trace.columns["pcc_p_kw"], copy=False).rolling(self.window_scans + 1)
        span_s = pd.Series(trace.times_s, copy=False).diff(self.window_scans)
        is_unbroken = span_s < self.window_s + trace.project.control.scan_s / 2
        return np.asarray((window.max() - window.min()).where(is_unbroken), dtype=np.float64)
