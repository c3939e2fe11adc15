"""Figures as people read them, in the terminal and in reports."""

from datetime import datetime
from zoneinfo import ZoneInfo

_UNITS = {"kwh": "kWh", "kva": "kVA", "kw": "kW", "pu": "pu", "h": "h", "s": "s", "ms": "ms", "mb": "MB"}
_LABELS = {"net_profit": "Net profit, run scaled to a year", "peak_15min_kva": "Peak of 15 min"}


def describe(key: str, value: float) -> tuple[str, str, str]:
    """A figure's label, digits and unit, from a key such as `lost_kwh`."""
    stem, _, suffix = key.rpartition("_")
    label = _LABELS.get(key) or (stem if suffix in _UNITS else key).replace("_", " ").capitalize()
    if suffix in ("compliance", "share"):
        return label, f"{100 * value:z.2f}", "%"
    digits = 4 if suffix == "pu" else 0 if abs(value) >= 1000 else 1 if abs(value) >= 10 else 3
    return label, f"{value:z,.{digits}f}", _UNITS.get(suffix, "")


def moment_text(time_s: float, zone: ZoneInfo, timespec: str = "seconds") -> str:
    return datetime.fromtimestamp(time_s, zone).replace(tzinfo=None).isoformat(" ", timespec)
