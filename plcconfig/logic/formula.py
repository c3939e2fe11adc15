"""Limits that follow a parameter, such as "1.2 * pv.rating_kw" or "storage.battery.soc_max + 0.01"."""

import re
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from plcconfig.errors import suggest
from plcconfig.parameters import Invalid

_NUMBER = r"\d{1,12}(?:\.\d+)?"
_FORMULA = re.compile(
    rf"(?:(?P<factor>-?{_NUMBER}) ?\* ?)?(?P<key>[a-z]\w*(?:\.\w+)+)(?: ?(?P<sign>[+-]) ?(?P<offset>{_NUMBER}))?"
)
_LARGEST = 1e15


def _validated(limit: Any, info: ValidationInfo) -> float | str:
    if isinstance(limit, int | float) and not isinstance(limit, bool) and abs(limit) <= _LARGEST:
        return float(limit)
    text = " ".join(str(limit).split())
    if not (match := _FORMULA.fullmatch(text)):
        remedy = 'Give a number, or follow a parameter: "1.2 * pv.rating_kw + 10".'
        raise Invalid(f"{limit!r} is neither a number nor a formula", remedy)
    if info.context and match["key"] not in info.context.numeric_keys:
        raise Invalid(f"there is no numeric key '{match['key']}'", suggest(match["key"], info.context.numeric_keys))
    return text


Formula = Annotated[float | str, PlainValidator(_validated)]


def evaluate(formula: float | str, value_of: Callable[[str], float]) -> float:
    if not isinstance(formula, str):
        return formula
    match = _FORMULA.fullmatch(formula)
    assert match, "formulas are validated when the project is loaded"
    offset = float(match["sign"] + match["offset"]) if match["offset"] else 0.0
    return float(match["factor"] or 1) * value_of(match["key"]) + offset
