"""Writes columns of numbers as CSV, with `time` first."""

import csv
from collections.abc import Mapping
from pathlib import Path
from zoneinfo import ZoneInfo

from plcconfig.days import iso_time
from plcconfig.files import replacing
from plcconfig.sheets.spreadsheet_text import inert
from sunkeel.series.series import Array

_CHUNK_ROWS = 20_000


def write_table(path: Path, times_s: Array, columns: Mapping[str, Array], zone: ZoneInfo) -> None:
    """Six decimals; a missing value is an empty cell."""
    row_format = ",".join(["%s", *["%.6f"] * len(columns)]) + "\n"
    with replacing(path) as file:
        csv.writer(file, lineterminator="\n").writerow(["time", *map(inert, columns)])
        for first in range(0, len(times_s), _CHUNK_ROWS):
            part = slice(first, first + _CHUNK_ROWS)
            stamps = [iso_time(time_s, zone) for time_s in times_s[part].tolist()]
            cells = [(column[part].round(6) + 0.0).tolist() for column in columns.values()]  # + 0.0 turns −0 into 0
            file.write("".join(row_format % row for row in zip(stamps, *cells, strict=True)).replace("nan", ""))
