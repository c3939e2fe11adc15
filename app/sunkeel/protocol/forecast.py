"""A forecast as it travels to the controller: means of a quarter hour or longer, from yesterday on."""

import os
from math import ceil
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from plcconfig.errors import InputError, Problem, reason
from plcconfig.sections.storage import DAY_S
from sunkeel.planning.plan import PERIOD_S
from sunkeel.protocol.messages import Message, Time
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile, gaps_text

_PERIOD_LIMIT = 3000
_TEXT_ENDINGS = (".csv", ".tsv", ".txt")


class Forecast(Message):
    """With no values, the built-in forecast is used."""

    start_s: Time = 0
    step_s: Annotated[float, Field(ge=1, le=DAY_S)] = 900
    pv_kw: Annotated[list[Annotated[float, Field(ge=0, le=1e8)]], Field(max_length=_PERIOD_LIMIT)]

    @classmethod
    def of(cls, series: Series, now_s: float, place: str) -> Self:
        if series.step_s > DAY_S:
            raise InputError(Problem(place, "its step is longer than a day", "Give hours or quarter hours."))
        if series.end_s <= now_s:
            raise InputError(Problem(place, "all of its times have passed", "Give a forecast for today or later."))
        series, step_s = series.after(now_s - DAY_S), max(series.step_s, PERIOD_S)
        count = min(ceil(round((series.end_s - series.start_s) / step_s, 6)), _PERIOD_LIMIT)
        pv_kw = series.means(series.start_s + step_s * np.arange(count + 1.0))
        return cls(start_s=series.start_s, step_s=step_s, pv_kw=np.maximum(pv_kw, 0).tolist())

    @property
    def series(self) -> Series | None:
        return Series(self.start_s, self.step_s, np.array(self.pv_kw)) if self.pv_kw else None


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
    count = min(ceil((new.end_s - start_s) / PERIOD_S), _PERIOD_LIMIT)
    edges_s = start_s // PERIOD_S * PERIOD_S + PERIOD_S * np.arange(count + 1.0)
    new_kw = new.means(edges_s)
    return Series(float(edges_s[0]), PERIOD_S, np.where(np.isnan(new_kw), old.means(edges_s), new_kw))
