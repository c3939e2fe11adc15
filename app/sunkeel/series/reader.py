"""Reads a power series from a CSV file: `time` first, then values in kW."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from plcconfig.errors import InputError, Problem, reason
from plcconfig.files import encoding_of
from sunkeel.series.grid import on_regular_grid
from sunkeel.series.series import Array, Series

ROW_LIMIT = 35_000_000
_LINE_LIMIT = 10_000
_CHUNK_ROWS = 100_000
_EXAMPLE = "2026-05-12T10:30:00+02:00"
_OFFSET = re.compile(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$")


def read_series(path: str | Path, *, column: str = "pv_kw", timezone: str = "UTC") -> Series:
    """`timezone` applies to stamps that have no offset. Raises InputError for anything that it cannot be sure of."""
    path = Path(path)
    try:
        with _opened(path) as file:
            chunks = list(_chunks(file, path, column, ZoneInfo(timezone)))
    except (OSError, EOFError, zlib.error, UnicodeError, pd.errors.ParserError) as error:
        raise InputError(Problem(str(path), reason(error).strip(), "Check that it is a complete CSV file.")) from error
    times_s, values = (np.concatenate(parts) for parts in zip(*chunks, strict=True))
    return on_regular_grid(times_s, values, str(path), ZoneInfo(timezone))


def _opened(path: Path) -> TextIO:
    with path.open("rb") as file:
        opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
    with opener(path, "rb") as file:
        encoding = encoding_of(file.read(4096))
    return opener(path, "rt", encoding=encoding)


def _chunks(file: TextIO, path: Path, column: str, zone: ZoneInfo) -> Iterator[tuple[Array, Array]]:
    header = file.readline(_LINE_LIMIT)
    separator = max(",;\t", key=header.count)
    names = [name.strip(' "\n').lower() for name in header.split(separator)]
    if names[0] != "time" or column not in names:
        cause = f"the header is {header.strip()!r:.80}"
        raise InputError(Problem(f"{path}:1", cause, f"Begin the file with 'time,{column}'."))
    reader = pd.read_csv(
        file, sep=separator, names=range(len(names) + 1), dtype=str, skip_blank_lines=False, chunksize=_CHUNK_ROWS
    )
    yield np.empty(0), np.empty(0)
    for chunk in reader:
        if len(chunk) and chunk.index[-1] >= ROW_LIMIT:
            raise InputError(Problem(str(path), f"has more than {ROW_LIMIT:,} rows", "Split it into shorter files."))
        rows = chunk.dropna(how="all")
        _refuse_first(rows[len(names)].dropna(), path, "lies beyond the last column", "Use a point for decimals.")
        yield _times_s(rows[0].str.strip(), path, zone), _numbers(rows[names.index(column)].str.strip(), path)


def _times_s(stamps: "pd.Series[str]", path: Path, zone: ZoneInfo) -> Array:
    times = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
    _refuse_first(stamps[times.isna()], path, "is not an ISO 8601 time", f"Write it like {_EXAMPLE}.")
    if len(stamps) and not _OFFSET.search(stamps.iloc[0]):
        times = times.dt.tz_localize(None).dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        _refuse_first(stamps[times.isna()], path, f"falls in a clock change in {zone}", "Give each time its offset.")
    return np.asarray((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), dtype=np.float64)


def _numbers(cells: "pd.Series[str]", path: Path) -> Array:
    numbers = pd.to_numeric(cells, errors="coerce")
    unreadable = ~np.isfinite(numbers) & cells.notna() & (cells != "")
    _refuse_first(
        cells[unreadable], path, "is not a number", "Write it like 1234.5, or leave it empty if it is missing."
    )
    return np.asarray(numbers, dtype=np.float64)


def _refuse_first(cells: "pd.Series[str]", path: Path, cause: str, remedy: str) -> None:
    if len(cells):
        raise InputError(Problem(f"{path}:{cells.index[0] + 2}", f"{cells.iloc[0]!r:.60} {cause}", remedy))
