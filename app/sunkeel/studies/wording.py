"""Figures as people read them, in the terminal and in reports."""

from collections.abc import Mapping
from datetime import datetime
from math import floor, isnan
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

if TYPE_CHECKING:
    from plcconfig.sections.economics import Economics

MISSING = "–"

_UNITS = {"kwh": "kWh", "kva": "kVA", "kw": "kW", "pu": "pu", "h": "h", "s": "s", "ms": "ms", "mb": "MB"}
_LABELS = {"peak_15min_kva": "Peak of 15 min"}
_WHOLE_DAY = 0.999  # a live day may lack a few scans


def rounded_down(compliance: float, digits: int) -> float:
    """So that one broken scan never reads as full compliance."""
    scale: int = 10**digits
    return floor(round(compliance * scale, 6)) / scale  # in binary, 0.29 * 100 falls just short of 29


def compliance_percent(compliance: float, decimals: int = 2) -> str:
    return f"{100 * rounded_down(compliance, decimals + 2):.{decimals}f}"


def describe(key: str, value: float | None) -> tuple[str, str, str]:
    """A figure's label, digits and unit, from a key such as `lost_kwh`."""
    stem, _, suffix = key.rpartition("_")
    label = _LABELS.get(key) or (stem if suffix in _UNITS else key).replace("_", " ").capitalize()
    if value is None or isnan(value):
        return label, MISSING, ""
    if suffix == "compliance":
        return label, compliance_percent(value), "%"
    if suffix == "share":
        return label, f"{100 * value:z.2f}", "%"
    if suffix == "scans":
        return label, f"{value:,.0f}", ""
    digits = 4 if suffix == "pu" else 0 if abs(value) >= 1000 else 1 if abs(value) >= 10 else 3
    return label, f"{value:z,.{digits}f}", _UNITS.get(suffix, "")


def figures_in(result: Mapping[str, Any]) -> dict[str, float]:
    """A result's figures, without its names and its other counts."""
    return {key: value for key, value in result.items() if isinstance(value, float) or key == "broken_scans"}


def describe_all(figures: Mapping[str, float], economics: "Economics | None") -> list[tuple[str, str, str]]:
    """Net profit is left out for less than a day: the rest of the day would count as earning nothing."""
    rows = []
    for key, value in figures.items():
        if key != "net_profit":
            rows.append(describe(key, value))
        elif economics and max(figures["recorded_days"], figures["recorded_h"] / 24) >= _WHOLE_DAY:
            rows.append((f"Net profit, {economics.life_years}-year sum", f"{value:z,.0f}", economics.currency))
    return rows


def moment_text(time_s: float, zone: ZoneInfo, timespec: str = "seconds") -> str:
    return datetime.fromtimestamp(time_s, zone).replace(tzinfo=None).isoformat(" ", timespec)
