"""What a user may say about a series file. None means that the reader works it out."""

from dataclasses import dataclass
from typing import Literal

Purpose = Literal["any", "pv", "load", "price"]
Stamp = Literal["start", "end"]
DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]
GapRule = Literal["refuse", "zero", "interpolate"]

UNITS = (
    *("W", "kW", "MW"),
    *("Wh", "kWh", "MWh"),
    *("Wh counter", "kWh counter", "MWh counter"),
    *("W/m²", "Wh/m²"),
    *("per kWh", "per MWh", "cents per kWh"),
)


@dataclass(frozen=True)
class ReadOptions:
    column: str | None = None
    unit: str | None = None
    timezone: str | None = None
    stamp: Stamp | None = None
    date_order: DateOrder | None = None
    year: int | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    gaps: GapRule | None = None
