"""The benchmarks that the manual quotes. They need no files: the weather model supplies the sun."""

from collections.abc import Callable

from sunkeel.bench import desktop, feeder, field, historian, live, offline, reading, share, sizing
from sunkeel.bench.soak.run import run_soak

BENCHMARKS: dict[str, Callable[[], dict[str, float]]] = {
    "plan": offline.day_plan,
    "offline": offline.scan_rate,
    "predictive": offline.predictive_days,
    "opcua": live.speed_over_opc_ua,
    "field": field.scan_under_load,
    "window": live.time_to_live_window,
    "historian": historian.storage,
    "reading": reading.long_files,
    "share": share.four_days,
    "feeder": feeder.year,
    "sizing": sizing.year,
    "frames": desktop.frame_rate,
    "freeze": desktop.frozen_window,
    "endurance": desktop.three_days,
    "soak": run_soak,
}
