"""Series that lie one below another, told apart by a column of names."""

from collections import defaultdict

import numpy as np
import pandas as pd

from sunkeel.series import limits, words
from sunkeel.series.cells import text_of
from sunkeel.series.numerals import is_number
from sunkeel.series.table import Table

Key = tuple[int, tuple[bytes, ...]]  # the column that names the series, and what it says on this one's rows


def stacked(table: Table, times: set[int]) -> dict[str, Key]:
    """Empty, unless times repeat throughout and one column accounts for it."""

    def could_name(at: int) -> bool:
        is_name = words.has(words.IDENTITY, table.names[at]) or not table.mostly(at, is_number)
        return at not in times and is_name and len(set(table.sampled(at))) > 1

    if not (candidates := list(filter(could_name, range(len(table.names))))[:8]):
        return {}
    columns = [*sorted(times), *candidates]
    frame = pd.DataFrame({at: cells.astype(object) for at, cells in zip(columns, table.cut(columns)[0], strict=True)})
    moments = frame.groupby(sorted(times), sort=False).ngroup()
    if moments.duplicated().mean() < 0.25:
        return {}
    for at in sorted(candidates, key=lambda at: words.has(words.UNIT, table.names[at])):
        pairs = pd.DataFrame({"moment": moments, "name": frame[at]})
        if pairs.duplicated().mean() < 0.05:  # the repeated hour of a clock change remains
            limits.enforce(table.origin.place, frame[at].nunique(), limits.COLUMNS, "series")
            return {name: (at, parts) for name, parts in _joined(pairs[frame[at] != b""]).items()}
    return {}


def _joined(pairs: pd.DataFrame) -> dict[str, tuple[bytes, ...]]:
    """Names that begin alike and take turns, like 'Import day' and 'Import night', are one series."""
    families = defaultdict(list)
    for name in np.unique(pairs["name"]):
        families[text_of(name).partition(" ")[0]].append(name)
    series: dict[str, tuple[bytes, ...]] = {}
    for word, names in families.items():
        moments = pairs[pairs["name"].isin(names)].drop_duplicates()["moment"]
        takes_turns = len(names) > 1 and moments.is_unique
        series |= {word: tuple(names)} if takes_turns else {text_of(name): (name,) for name in names}
    return series
