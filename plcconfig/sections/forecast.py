"""Where a running controller finds its forecasts, and what a TOML file may say about how a series is read."""

from typing import Annotated, Literal

from pydantic import field_validator

from plcconfig.days import DAY_S, HOUR_S
from plcconfig.parameters import Section, Spec, without_control_characters


class FileOptions(Section):
    """How to read a series file. The reader works out what is left empty."""

    column: Annotated[str, Spec("The column that holds the values.")] = ""
    unit: Annotated[str, Spec('Their unit, such as "W", "kWh" or "W/m²".')] = ""
    timezone: Annotated[str, Spec("The zone of times that state none. Empty: the site's.")] = ""
    stamp: Annotated[Literal["", "start", "end"], Spec("Which end of its interval a time marks.")] = ""
    date_order: Annotated[Literal["", "day-first", "month-first"], Spec("For dates like 03/04/2026.")] = ""
    year: Annotated[int, Spec("For dates that have none; 0 is not given.", "", 0, 2200)] = 0
    sheet: Annotated[str, Spec("The sheet of a workbook.")] = ""
    decimal: Annotated[Literal["", "point", "comma"], Spec("The decimal mark.")] = ""
    gaps: Annotated[Literal["", "refuse", "zero", "interpolate"], Spec("What to do with long gaps.")] = ""

    @field_validator("*")
    @classmethod
    def _is_printable(cls, value: object) -> object:
        return without_control_characters(value) if isinstance(value, str) else value


class ForecastFolder(FileOptions):
    """A folder of PV forecasts for the running controller. The reader works out the keys that are left empty."""

    folder: Annotated[str, Spec("Its path from this file. Empty: no folder is watched.")] = ""
    pattern: Annotated[str, Spec('Which of its files are forecasts, such as "pv-*.csv".')] = "*"
    settle_s: Annotated[float, Spec("A file is read once it has not changed for this long.", "s", 0.05, HOUR_S)] = 5.0
    reach_s: Annotated[float, Spec("A file must reach this far past the time it was written.", "s", 0, 14 * DAY_S)] = (
        0.0
    )
    max_age_s: Annotated[float, Spec("The alarm rises when the last good file is this old.", "s", 60, 30 * DAY_S)] = (
        26.0 * HOUR_S
    )
