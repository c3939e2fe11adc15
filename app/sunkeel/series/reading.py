"""A series together with how its file was understood."""

from dataclasses import dataclass, field
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np

from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from sunkeel.series.options import Stamp
from sunkeel.series.series import Series

Quantity = Literal["power", "irradiance", "price"]
Treatment = Literal["bridged", "night", "open", "filled"]


@dataclass(frozen=True)
class Gap:
    start_s: float
    end_s: float
    treatment: Treatment


@dataclass(frozen=True, eq=False)
class Reading:
    """`series` is in kW, W/m² or currency per kWh, and is NaN in open gaps. `unit` is the file's own."""

    place: str
    series: Series
    quantity: Quantity
    column: str
    unit: str
    timezone: str
    stamp: Stamp
    rows: int
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unit_scale: float = 1.0  # one of the file's units, in the series' unit

    def summary(self) -> dict[str, Any]:
        """Ready for JSON. Energy leaves out open gaps."""
        values, is_power = self.series.values, self.quantity == "power"
        summary = {
            "rows": self.rows,
            "step_s": self.series.step_s,
            "start": self._written(self.series.start_s),
            "end": self._written(self.series.end_s),
            "energy_kwh": float(np.nansum(values)) * self.series.step_s / 3600 if is_power else None,
            "peak_kw": float(np.nanmax(values)) if is_power else None,
            "gaps": [
                {"start": self._written(gap.start_s), "end": self._written(gap.end_s), "treatment": gap.treatment}
                for gap in self.gaps
            ],
            "column": self.column,
            "unit": self.unit,
            "quantity": self.quantity,
            "timezone": self.timezone,
            "stamp": self.stamp,
        }
        if not is_power:
            summary |= {"count": int(np.isfinite(values).sum()), "mean": float(np.nanmean(values)) / self.unit_scale}
        return summary | {"notes": self.notes, "warnings": self.warnings}

    def complete(self) -> Series:
        """The series, if it has no open gap."""
        if still_open := [gap for gap in self.gaps if gap.treatment == "open"]:
            first, others = still_open[0], len(still_open) - 1
            cause = f"has no values from {self._written(first.start_s)} to {self._written(first.end_s)}"
            cause += f", and in {others:,} more long gap{'s' * (others > 1)}" if others else ""
            remedy = "Fill or cut the file there, or give --gaps zero or --gaps interpolate."
            raise InputError(Problem(self.place, cause, remedy))
        return self.series

    def _written(self, time_s: float) -> str:
        return iso_time(time_s, ZoneInfo(self.timezone))
