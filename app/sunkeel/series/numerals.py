"""Numbers as people write them. The decimal mark is settled by the whole column."""

import re
from collections.abc import Iterable

import numpy as np

from sunkeel.series.cells import Cells, Origin, Rows, bytes_of, spellings
from sunkeel.series.options import DecimalMark
from sunkeel.series.series import Array

_MISSING = re.compile(
    r"(?i)|[-–—?*.]+|[-+]?nan|#?n[./]?[aev]\.?|null|none|nil|nat|<na>|unknown|unavailable|undefined|missing|no data"
    r"|#[a-z/0]+[!?]|k\.a\.|n\.?[cd]\.?"
)
_NUMBER = re.compile(
    r"(?i)(?:[$€£] ?)?(?P<sign>[-+−–(])?[$€£]?(?P<digits>[0-9](?:[0-9.,]|[ '\u2019\xa0\u202f](?=[0-9]{3}))*|[.,][0-9]+)"
    r"(?P<exponent>e[-+]?[0-9]+)?(?P<closing>[-)])?\s*(?P<unit>[kmg]?wh?(?:/m[2²])?|[$€£](?:/[km]wh)?)?"
)
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}((,\d\d)*,\d{3}|([, '\u2019\xa0\u202f]\d{3})+))(\.\d*)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([. '\u2019\xa0\u202f]\d{3})+)(,\d*)?"),
}
_LOGGER_BLANKS = (-999.0, -9999.0, -99999.0, -7999.0, -999.9, -9999.9)


def is_number(text: str) -> bool:
    match = _NUMBER.fullmatch(text)
    return bool(match and _marks_for(match["digits"]))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.strip()))


def _marks_for(digits: str) -> set[DecimalMark]:
    return {mark for mark, form in _FORMS.items() if form.fullmatch(digits)}


def _proven_marks(texts: Iterable[str]) -> list[DecimalMark]:
    possible = (_marks_for(match["digits"]) for text in texts if (match := _NUMBER.fullmatch(text)))
    return [marks.pop() for marks in possible if len(marks) == 1]


def numbers(
    cells: Cells, rows: Rows, origin: Origin, mark: DecimalMark | None, separator: str, others: Iterable[str]
) -> tuple[Array, list[tuple[str, Rows]]]:
    """The values, and the units written beside them. `others` are cells from the rest of the file."""
    groups = []
    for text, group in spellings(cells, origin.place):
        if match := _NUMBER.fullmatch(text):
            groups.append((match, group))
        elif not is_missing(text):
            remedy = "Write it like 1234.5, or leave it empty if it is missing."
            raise origin.refusal(rows[group[0]], f"{text!r:.60} is not a number", remedy)
    mark = mark or _decimal_mark(cells, groups, origin, separator, others)
    values = np.full(len(cells), np.nan)
    for match, group in groups:
        if mark not in _marks_for(match["digits"]):
            cause = f"{match.string!r:.60} is not a number with a decimal {mark}"
            raise origin.refusal(rows[group[0]], cause, "Correct it, or give --decimal.")
        values[group] = _converted(cells[group], match, "." if mark == "point" else ",")
    if (is_huge := abs(values) > 1e30).any():
        raise origin.refusal(rows[is_huge.argmax()], "the number is too large", "Leave a missing value empty.")
    return values, [(match["unit"], group) for match, group in groups if match["unit"]]


def logger_blanks(values: Array) -> Rows:
    """Rows with -9999 or the like, where no other reading comes near it."""
    is_blank = np.isin(values, _LOGGER_BLANKS)
    lowest = np.nanmin(values[~is_blank], initial=0)
    return np.flatnonzero(is_blank & (values < 2 * lowest))


def _converted(cells: Cells, match: re.Match[str], mark: str) -> Array:
    text, (start, end) = match.string, match.span("digits")
    kept = [at for at in range(start, end) if text[at].isdigit() or text[at] == mark]
    kept += range(*match.span("exponent"))
    matrix = np.ascontiguousarray(bytes_of(cells)[:, [len(text[:at].encode()) for at in kept]])
    matrix[matrix == ord(",")] = ord(".")
    sign = -1 if match["sign"] not in (None, "+") or match["closing"] == "-" else 1
    with np.errstate(over="ignore"):
        return sign * matrix.view(f"S{len(kept)}").ravel().astype(np.float64)


def _decimal_mark(
    cells: Cells, groups: list[tuple[re.Match[str], Rows]], origin: Origin, separator: str, others: Iterable[str]
) -> DecimalMark:
    marked = [(match, group) for match, group in groups if re.search("[.,]", match["digits"])]
    if not marked:
        return "point"
    # The least cell of a group shows whether any begins with 0, as no group of thousands does.
    least = (cells[group[cells[group].argmin()]].decode(errors="replace") for _, group in marked)
    if proven := _proven_marks(least):
        return proven[0]
    example = marked[0][0]
    has_point = "." in example["digits"]
    if example["exponent"]:
        return "point" if has_point else "comma"
    if has_point and separator == ",":
        return "point"
    if len(elsewhere := set(_proven_marks(others))) == 1:
        return elsewhere.pop()
    whole = sum((cells[group] != b"0").sum() for match, group in groups if match["digits"].isdigit())
    if not whole and (has_point or separator == ";"):
        return "point" if has_point else "comma"
    if whole >= 3 and sum(len(group) for _, group in marked) >= 10 and not has_point and separator != ";":
        return "point"  # 987 beside 1,234, and never 1,23
    cause = f"{example.string!r} could have a decimal mark or a thousands separator"
    raise origin.whole(cause, "Give --decimal point or --decimal comma.")
