"""What is wrong with the options for a series file, as far as that shows without the file."""

from collections.abc import Iterator
from typing import get_args

from plcconfig.errors import suggest
from plcconfig.parameters import Invalid
from sunkeel.series.options import UNITS, DateOrder, DecimalMark, GapRule, Purpose, ReadOptions, Stamp
from sunkeel.series.units import misfit, unit_in
from sunkeel.series.zone_names import zone_given

_CHOICES = {"stamp": Stamp, "date_order": DateOrder, "decimal": DecimalMark, "gaps": GapRule}


def option_faults(options: ReadOptions, purpose: Purpose = "any") -> Iterator[tuple[str, str, str]]:
    """The option's name, the cause and the remedy of each."""
    for name, choices in _CHOICES.items():
        if (value := getattr(options, name)) not in (None, *get_args(choices)):
            yield name, f"'{value}' is not a choice", suggest(str(value), get_args(choices))
    if options.year is not None and not 1900 <= options.year <= 2200:
        yield "year", f"{options.year} is out of range", "Give a year from 1900 to 2200."
    if options.unit and (cause := _unit_fault(options.unit, purpose)):
        fitting = (name for name in UNITS if not _unit_fault(name, purpose))
        yield "unit", cause, f"Use one of: {', '.join(fitting)}."
    if options.timezone:
        try:
            zone_given(options.timezone)
        except Invalid as error:
            yield "timezone", error.cause, error.remedy


def _unit_fault(text: str, purpose: Purpose) -> str | None:
    if (unit := unit_in(text)) is None:
        return f"'{text}' is not a unit"
    return (needed := misfit(unit, purpose)) and f"'{text}' is not a unit of {needed}"
