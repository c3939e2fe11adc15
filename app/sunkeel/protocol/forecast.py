"""A forecast as it travels to the controller: means of a quarter hour or longer, from yesterday on."""

from math import ceil
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem
from sunkeel.planning.plan import PERIOD_S
from sunkeel.protocol.messages import Message, Time
from sunkeel.series.series import Series

PERIOD_LIMIT = 3000


class Forecast(Message):
    """With no values, the built-in forecast is used."""

    start_s: Time = 0
    step_s: Annotated[float, Field(ge=1, le=DAY_S)] = 900
    pv_kw: Annotated[list[Annotated[float, Field(ge=0, le=1e8)]], Field(max_length=PERIOD_LIMIT)]

    @classmethod
    def of(cls, series: Series, now_s: float, place: str) -> Self:
        if series.step_s > DAY_S:
            raise InputError(Problem(place, "its step is longer than a day", "Give hours or quarter hours."))
        if series.end_s <= now_s:
            raise InputError(Problem(place, "all of its times have passed", "Give a forecast for today or later."))
        series, step_s = series.after(now_s - DAY_S), max(series.step_s, PERIOD_S)
        count = min(ceil(round((series.end_s - series.start_s) / step_s, 6)), PERIOD_LIMIT)
        pv_kw = series.means(series.start_s + step_s * np.arange(count + 1.0))
        return cls(start_s=series.start_s, step_s=step_s, pv_kw=np.maximum(pv_kw, 0).tolist())

    @property
    def series(self) -> Series | None:
        return Series(self.start_s, self.step_s, np.array(self.pv_kw)) if self.pv_kw else None
