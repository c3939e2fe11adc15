"""Replays a recorded stretch under two tunings."""

import numpy as np

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Series
from sunkeel.studies.simulation import simulate
from sunkeel.studies.trace import Trace

_LONGEST_GAP_S = 60.0


def preview(recorded: Trace, proposed: Project) -> dict[str, dict[str, float]]:
    """Both runs are simulated, from the recorded sun and starting SOCs, so that they differ in their tuning alone.

    Only the part after the last long gap is used.
    """
    present, scan_s = recorded.project, recorded.project.control.scan_s
    socs = np.array([recorded.columns[f"{name}_soc"] for name in present.storage]).reshape(-1, len(recorded.times_s))
    known = np.flatnonzero(~np.isnan(recorded.available_kw))
    gaps = np.flatnonzero(np.diff(recorded.times_s[known]) > _LONGEST_GAP_S)
    known = known[gaps[-1] + 1 :] if len(gaps) else known
    if len(known) < 2 * present.control.window_scans:
        raise InputError(Problem("preview", "too little has been recorded", "Let the plant run for longer."))
    times_s = recorded.times_s[known]
    scans_s = np.arange(times_s[0], times_s[-1] + scan_s / 2, scan_s)
    pv = Series(float(times_s[0]), scan_s, np.interp(scans_s, times_s, recorded.available_kw[known]))
    start_socs = [
        unit.soc_initial if np.isnan(soc) else float(soc)
        for unit, soc in zip(present.units, socs[:, known[0]], strict=True)
    ]
    return {
        "replayed": {"from_s": pv.start_s, "to_s": pv.end_s},
        "before": simulate(present, pv, start_socs=start_socs).scores,
        "after": simulate(proposed, pv, start_socs=start_socs).scores,
    }
