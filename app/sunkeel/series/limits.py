"""How large a series file may be. A year at 1 s has 31.6 million rows, and 1.1 GB as `time,pv_kw`."""

from plcconfig.errors import InputError, Problem

BYTES = 2_000_000_000
ROWS = 35_000_000
COLUMNS = 2_000
NESTING = 50
CELL_BYTES = 80
SPELLINGS = 10_000


def enforce(place: str, count: float, limit: int, what: str) -> None:
    if count > limit:
        remedy = "Check that it is the right file, or split it."
        raise InputError(Problem(place, f"has more than {limit:,} {what}", remedy))
