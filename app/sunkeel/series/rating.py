"""Whether a series' size fits the plant's rating."""

import numpy as np

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem
from sunkeel.series.options import Purpose
from sunkeel.series.series import Series


def check_forecast(forecast: Series, rating_kw: float) -> None:
    """For one that comes as numbers, by the rule for a file whose unit is given."""
    if cause := wrong_size(forecast, rating_kw, "pv", may_be_faint=True):
        raise InputError(Problem("forecast", cause, "Check that the values are in kW, and for this plant."))


def wrong_size(series: Series, rating_kw: float, purpose: Purpose, may_be_faint: bool) -> str | None:
    peak = float(np.fmax.reduce(series.values, initial=-np.inf))
    most, verb = (100, "serve") if purpose == "load" else (1.5, "give")
    if peak > most * rating_kw:
        return f"peaks at {peak:,.0f} kW, which a plant of {rating_kw:,g} kW cannot {verb}"
    is_short = series.end_s - series.start_s < DAY_S / 4  # so it may be of dawn or dusk
    return None if may_be_faint or is_short else too_little(peak, rating_kw)


def too_little(peak: float, rating_kw: float) -> str | None:
    if 0 < peak < 0.0015 * rating_kw:
        return f"peaks at {peak:.3g} kW, which is too little for a plant of {rating_kw:,g} kW"
    return None
