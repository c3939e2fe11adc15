"""How a series file was understood, in words for the terminal and the import dialog."""

from collections.abc import Iterator

from sunkeel.series.reading import Reading
from sunkeel.series_file import gaps_text

_GAPS_LISTED = 10


def facts(reading: Reading) -> dict[str, str]:
    found = reading.summary()
    if reading.quantity == "power":
        size = {"Energy": f"{_figure(found['energy_kwh'])} kWh", "Peak": f"{_figure(found['peak_kw'])} kW"}
    else:
        size = {"Mean": f"{_figure(found['mean'])} {reading.unit}"}
    return {
        "Column": f"{reading.column}, in {reading.unit}",
        "Times": f"{reading.timezone}, at the {reading.stamp} of each interval",
        "Rows": f"{reading.rows:,}, at a step of {reading.series.step_s:g} s",
        "Span": f"{found['start']} to {found['end']}",
        **size,
    }


def remarks(reading: Reading) -> Iterator[str]:
    yield from (f"Warning: {warning}" for warning in reading.warnings)
    yield from reading.notes
    yield gaps_text(reading) or "There are no gaps."
    gaps = sorted(reading.summary()["gaps"], key=lambda gap: gap["treatment"] != "open")
    yield from ("  {start} to {end}: {treatment}".format_map(gap) for gap in gaps[:_GAPS_LISTED])
    if len(gaps) > _GAPS_LISTED:
        yield f"  And {len(gaps) - _GAPS_LISTED:,} more."


def _figure(value: float) -> str:
    return f"{value:z,.1f}" if abs(value) >= 100 else f"{value:z.4g}"
