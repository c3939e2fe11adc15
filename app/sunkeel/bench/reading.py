"""How fast a series file is read, and how the cost grows with its length."""

import tracemalloc
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sunkeel.bench.measure import in_fresh_process, median_seconds
from sunkeel.series.reader import read_series

_YEAR_ROWS = 525_600
_DAY_ROWS = 1440


def long_files() -> dict[str, float]:
    """A year at 1 min, and ten. Memory is the most that reading has allocated at once."""
    costs = []
    with TemporaryDirectory() as folder:
        for rows in (_YEAR_ROWS, 10 * _YEAR_ROWS):
            _write(path := Path(folder, "pv.csv"), rows)
            costs.append(in_fresh_process(partial(_cost, path)))
    (year_s, year_mb), (ten_s, ten_mb) = costs
    return {"year_s": year_s, "memory_mb": year_mb, "time_ratio": ten_s / year_s, "memory_ratio": ten_mb / year_mb}


def _write(path: Path, rows: int) -> None:
    minutes = np.arange(_DAY_ROWS)
    sun_kw = 1000 * np.sin((minutes - 360) * np.pi / 720).clip(0)
    day = "".join(f"DAYT{at // 60:02}:{at % 60:02}:00+01:00,{kw:.2f}\n" for at, kw in enumerate(sun_kw))
    with path.open("w", encoding="ascii") as file:
        file.write("time,pv_kw\n")
        for number in range(rows // _DAY_ROWS):
            file.write(day.replace("DAY", str(np.datetime64("2016-01-01") + number)))


def _cost(path: Path) -> tuple[float, float]:
    seconds = median_seconds(partial(read_series, path))
    tracemalloc.start()
    read_series(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak_bytes / 1e6
