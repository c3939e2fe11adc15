"""Whole columns of text at NumPy's speed: cutting them out of a file, and grouping cells that are spelt alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from plcconfig.errors import InputError, Problem
from sunkeel.series import limits

Cells = NDArray[np.bytes_]
Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]

_BLOCK_BYTES = 1 << 20
_BLOCK_ROWS = 1 << 18
_SHAPE = np.frombuffer(bytes.maketrans(b"123456789", b"000000000"), np.uint8)
_HASH = np.random.default_rng(0).integers(1, 2**63, 64, np.uint64) | np.uint64(1)


@dataclass(frozen=True)
class Origin:
    """Where rows came from, for the messages."""

    place: str
    first_line: int | None

    def refusal(self, row: int | np.integer, cause: str, remedy: str) -> InputError:
        at = f", record {row + 1}" if self.first_line is None else f":{self.first_line + row}"
        return InputError(Problem(self.place + at, cause, remedy))

    def whole(self, cause: str, remedy: str) -> InputError:
        return InputError(Problem(self.place, cause, remedy))


def cut(text: bytes, start: int, separator: str, wanted: Sequence[int]) -> tuple[list[Cells], Flags]:
    """The wanted columns with one cell a line, and which lines leave a quote open. `text` ends with a line end."""
    parts: list[list[Cells]] = [[] for _ in wanted]
    unclosed = []
    while start < len(text):
        end = text.index(b"\n", min(start + _BLOCK_BYTES, len(text) - 1)) + 1
        block = np.frombuffer(text, np.uint8, end - start, start)
        line_ends, quotes = np.flatnonzero(block == ord("\n")), np.flatnonzero(block == ord('"'))
        line_starts = np.concatenate([[0], line_ends[:-1] + 1])
        marks = np.flatnonzero((block == ord(separator)) | (block == ord("\n")))
        before = np.searchsorted(quotes, line_starts)
        unclosed.append((np.searchsorted(quotes, line_ends) - before) % 2 == 1)
        if len(quotes):
            line = np.searchsorted(line_ends, marks)
            is_outside = (np.searchsorted(quotes, marks) - before[line]) % 2 == 0
            marks = marks[is_outside | unclosed[-1][line] | (block[marks] == ord("\n"))]
        first, last = np.searchsorted(marks, line_starts), np.searchsorted(marks, line_ends)
        for part, column in zip(parts, wanted, strict=True):
            at = np.minimum(first + column, last)
            starts = marks[at - 1] + 1 if column else line_starts
            part.append(_gathered(block, starts, np.where(first + column <= last, marks[at] - starts, 0)))
        start = end
    return [np.concatenate(part) for part in parts], np.concatenate(unclosed)


def _gathered(block: NDArray[np.uint8], starts: Rows, lengths: Rows) -> Cells:
    width = int(np.clip(lengths.max(), 1, limits.CELL_BYTES))
    padded = np.concatenate([np.where(block == 0, np.uint8(ord("?")), block), np.zeros(width + 1, np.uint8)])
    matrix = np.lib.stride_tricks.sliding_window_view(padded, width)[starts]
    matrix *= np.arange(width) < lengths[:, None]
    matrix[lengths > width, -1] = ord("?")  # what is cut short must not pass for a number
    return np.strings.lstrip(np.strings.strip(matrix.view(f"S{width}").ravel(), b" \t\"'"), b'="')


def bytes_of(cells: Cells) -> NDArray[np.uint8]:
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)


def spellings(cells: Cells, place: str) -> Iterator[tuple[str, Rows]]:
    """Groups cells that differ only in their digits, and gives each group's first cell and its rows."""
    for first in range(0, len(cells), _BLOCK_ROWS):
        matrix = bytes_of(cells[first : first + _BLOCK_ROWS])
        shapes = np.zeros((len(matrix), -(-cells.itemsize // 8) * 8), np.uint8)
        shapes[:, : cells.itemsize] = _SHAPE[matrix]
        words = shapes.view(np.uint64)
        codes, kinds = pd.factorize((words ^ (words >> np.uint64(29))) @ _HASH[: words.shape[1]])
        limits.enforce(place, len(kinds), limits.SPELLINGS, "different spellings in one column")
        order = np.argsort(codes.astype(np.uint16), kind="stable") + first
        for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
            yield text_of(cells[rows[0]]), rows


def text_of(cell: bytes) -> str:
    return cell.decode(errors="replace")
