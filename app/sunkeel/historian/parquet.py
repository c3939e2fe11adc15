"""Writes columns of numbers as Parquet, with `time` first."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from arro3.core import Array as Column
from arro3.core import DataType, Table
from arro3.io import write_parquet

from plcconfig.files import replacing
from sunkeel.series.series import Array


def write_parquet_table(path: Path, times_s: Array, columns: Mapping[str, Array]) -> None:
    """Times are UTC, values keep every digit, and a missing one is NaN."""
    times = Column.from_numpy((1000 * times_s).round().astype(np.int64)).cast(DataType.timestamp("ms", tz="UTC"))
    values = [Column.from_numpy(np.ascontiguousarray(column)) for column in columns.values()]
    with replacing(path) as file:
        write_parquet(Table.from_arrays([times, *values], names=["time", *columns]), file.buffer, compression="snappy")
