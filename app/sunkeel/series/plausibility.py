"""Whether a series can be what it is taken for: its quantity, its sign, its size and its noon."""

from dataclasses import replace
from datetime import datetime, tzinfo

import numpy as np

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem
from sunkeel.series import words
from sunkeel.series.cells import Origin
from sunkeel.series.columns import Column
from sunkeel.series.gaps import noon_s
from sunkeel.series.options import Purpose
from sunkeel.series.rating import too_little, wrong_size
from sunkeel.series.reading import Reading
from sunkeel.series.series import Series
from sunkeel.series.units import Unit, misfit

_BRIGHTEST_W_M2 = 2000


def check_purpose(column: Column, unit: Unit, purpose: Purpose, origin: Origin, warnings: list[str]) -> None:
    if needed := misfit(unit, purpose):
        raise origin.whole(f"'{column.name}' is in {unit.name}, where {needed} is needed", "Check --column and --unit.")
    if purpose == "pv" and column.says(words.LOAD) and not column.says(words.PV):
        warnings.append(f"'{column.name}' sounds like a load, but is read as PV output.")
    if unit.quantity == "irradiance" and column.says(words.PART_OF_SUNLIGHT):
        warnings.append(f"'{column.name}' sounds like direct or diffuse light alone, but is read as all of it.")


def upright(series: Series, rating_kw: float, warnings: list[str]) -> Series:
    """A meter may count output as negative. No plant draws a tenth of its rating at night."""
    if -np.nanmin(series.values) <= max(0.1 * rating_kw, 10 * np.nanmax(series.values)):
        return series
    warnings.append("The output is negative throughout, so its sign is reversed.")
    return replace(series, values=0.0 - series.values)


def odd_noon(series: Series, zone: tzinfo) -> list[str]:
    if series.end_s - series.start_s < DAY_S or series.step_s > 3600 or (noon := noon_s(series)) is None:
        return []
    local = datetime.fromtimestamp(series.start_s // DAY_S * DAY_S + noon, zone)
    return [] if 10 <= local.hour < 15 else [f"Output centres on {local:%H:%M} in {zone}. Check --timezone."]


def sized(reading: Reading, rating_kw: float | None, purpose: Purpose, *, is_unit_given: bool) -> Reading:
    """Converts irradiance, and refuses a size that cannot be right."""
    series, peak = reading.series, float(np.nanmax(reading.series.values))
    remedy = f"It was read in {reading.unit}. Check --unit, and that the file belongs to this project."
    if reading.quantity == "irradiance" and peak > _BRIGHTEST_W_M2:
        raise InputError(Problem(reading.place, f"peaks at {peak:,.0f} W/m², which the sun cannot give", remedy))
    if rating_kw is None or reading.quantity == "price":
        return reading
    if reading.quantity == "irradiance":
        note = f"Irradiance is converted to {rating_kw:,g} kW at 1,000 W/m², and clipped there."
        series = replace(series, values=np.clip(series.values / 1000, 0, 1) * rating_kw)
        return replace(reading, series=series, quantity="power", notes=[*reading.notes, note])
    if cause := wrong_size(series, rating_kw, purpose, is_unit_given):
        raise InputError(Problem(reading.place, cause, remedy))
    if cause := too_little(peak, rating_kw):
        return replace(reading, warnings=[*reading.warnings, f"It {cause}. Check --unit."])
    return reading
