"""One file of the forecast folder, as the process that reads it hands it over."""

import os
from math import ceil

import numpy as np

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem, reason
from sunkeel.planning.plan import PERIOD_S
from sunkeel.protocol.forecast import PERIOD_LIMIT, Forecast
from sunkeel.protocol.messages import Message
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile, gaps_text

_TEXT_ENDINGS = (".csv", ".tsv", ".txt")


class Delivery(Message):
    """One file of the folder, with what shows whether it is whole."""

    forecast: Forecast
    start_s: float
    end_s: float
    ends_in_line_end: bool | None  # None unless it is text
    warnings: list[str]


def read_delivery(file: SeriesFile, zone: str, rating_kw: float, now_s: float) -> Delivery:
    series = file.completed(reading := file.understand("pv", zone, rating_kw))
    return Delivery(
        forecast=Forecast.of(series, now_s, str(file.path)),
        start_s=series.start_s,
        end_s=series.end_s,
        ends_in_line_end=_ends_in_line_end(file) if file.path.suffix.lower() in _TEXT_ENDINGS else None,
        warnings=list(filter(None, (*reading.warnings, gaps_text(reading)))),
    )


def _ends_in_line_end(file: SeriesFile) -> bool:
    try:
        with file.path.open("rb") as stream:
            stream.seek(-2, os.SEEK_END)  # UTF-16 takes two bytes
            return stream.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    except OSError as error:
        raise InputError(Problem(str(file.path), reason(error), "Check that it is still there.")) from error


def continued(old: Series | None, new: Series, now_s: float) -> Series:
    """Tomorrow's forecast must not take today's away, so the old one fills the time before the new one begins."""
    if old is None or new.start_s <= now_s or not now_s < old.end_s:
        return new
    start_s = max(old.start_s, now_s - DAY_S)
    count = min(ceil((new.end_s - start_s) / PERIOD_S), PERIOD_LIMIT)
    edges_s = start_s // PERIOD_S * PERIOD_S + PERIOD_S * np.arange(count + 1.0)
    new_kw = new.means(edges_s)
    return Series(float(edges_s[0]), PERIOD_S, np.where(np.isnan(new_kw), old.means(edges_s), new_kw))
