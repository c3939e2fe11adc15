"""Opens a file of any supported kind, by its content, as delimited UTF-8 text."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO

from plcconfig.errors import InputError, Problem, reason, suggest
from plcconfig.files import encoding_of
from plcconfig.sheets.workbook import column_number
from sunkeel.series import limits
from sunkeel.series.matrices import unfolded
from sunkeel.series.records import rows_of_json
from sunkeel.series.table import Table, table_in

_BLOCK_BYTES = 1 << 24
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DAMAGED = "Check the path, and that the file is complete."


def open_table(path: Path, sheet: str | None) -> Table:
    table = _table(path, sheet)
    rows = unfolded(table)
    return table_in(_delimited(rows), table.origin.place, has_lines=False) if rows else table


def _table(path: Path, sheet: str | None) -> Table:
    place = str(path)
    try:
        content = _unpacked(path)
        if content.startswith((b"PK\3\4", _OLD_WORKBOOK)):
            return _workbook(content, place, sheet)
        if content.startswith(b"PAR1"):
            return table_in(_parquet(content, place), place)
        content = _as_utf8(content)
        if _JSON.match(content):
            return table_in(_delimited(rows_of_json(content, place)), place, has_lines=False)
        return table_in(content, place)
    except (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile, csv.Error, RuntimeError) as error:
        raise InputError(Problem(place, f"cannot be read: {reason(error)}", _DAMAGED)) from error


def _unpacked(path: Path) -> bytes:
    limits.enforce(str(path), path.stat().st_size, limits.BYTES, "bytes")
    with path.open("rb") as file:
        if file.peek(2)[:2] != b"\x1f\x8b":
            return b"".join(_blocks(file, str(path)))
        with gzip.open(file) as unpacking:
            if path.stat().st_size * 1032 > limits.BYTES:  # deflate's best ratio: measure before keeping any of it
                for _ in _blocks(unpacking, str(path)):
                    pass
                unpacking.seek(0)
            return b"".join(_blocks(unpacking, str(path)))


def _blocks(file: IO[bytes] | gzip.GzipFile, place: str) -> Iterator[bytes]:
    size = lines = 0
    while block := file.read(_BLOCK_BYTES):
        size += len(block)
        limits.enforce(place, size, limits.BYTES, "bytes when unpacked")
        limits.enforce(place, lines := lines + block.count(b"\n"), limits.ROWS, "rows")
        if len(block) == _BLOCK_BYTES and not any(mark in block for mark in (b"\n", b"\r", b",")):
            limits.enforce(place, len(block), _BLOCK_BYTES - 1, "bytes in one line")
        yield block


def _as_utf8(content: bytes) -> bytes:
    """Times and numbers are ASCII in every code page, so a wrong guess can only garble a name."""
    if content.isascii() and b"\0" not in content[:2]:
        return content
    try:
        return content.removeprefix(codecs.BOM_UTF8).decode(encoding_of(content)).encode()
    except UnicodeDecodeError:
        if (encoding := encoding_of(content)).startswith(("utf-16", "utf-32")):
            raise
    if re.search(rb"[\xc0-\xff]{4}", content[:20_000]):  # whole words beyond ASCII: not a Western code page
        from charset_normalizer import from_bytes

        guess = from_bytes(content[:20_000].rpartition(b"\n")[0]).best()
        encoding = guess.encoding if guess else encoding
    return content.decode("cp1252" if encoding == "utf-8" else encoding, "replace").encode()


def _delimited(rows: Iterable[Sequence[object]]) -> bytes:
    def written(cell: object) -> object:
        if isinstance(cell, datetime):  # a sheet keeps times as fractions of a day, a little off the second
            whole = (cell + timedelta(milliseconds=5)).replace(microsecond=0)
            return (whole if abs(whole - cell) <= timedelta(milliseconds=5) else cell).isoformat()
        if isinstance(cell, timedelta):
            seconds = round(cell.total_seconds())
            return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return " ".join(cell.split()) if isinstance(cell, str) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(written, row) for row in rows)
    return text.getvalue().encode(errors="replace")


def _workbook(content: bytes, place: str, sheet: str | None) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    if not content.startswith(_OLD_WORKBOOK):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            limits.enforce(place, sum(member.file_size for member in members), limits.BYTES, "bytes when unpacked")
            if len(members) == 1:
                return table_in(_as_utf8(archive.read(members[0])), place)
            for member in members:
                if "worksheets/" in member.filename:
                    _check_extent(archive, member, place)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in book.sheet_names if sheet is None or name.lower() == sheet.strip().lower()]
        if not names:
            raise InputError(Problem("--sheet", f"{place} has no '{sheet}'", suggest(sheet or "", book.sheet_names)))
        texts = {name: _delimited(book.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in names}
    except CalamineError as error:
        raise InputError(Problem(place, f"is not a readable workbook: {reason(error)}", _DAMAGED)) from error
    return _only_series(texts, place)


def _only_series(texts: dict[str, bytes], place: str) -> Table:
    tables, refusals = {}, []
    for name, text in texts.items():
        try:
            tables[name] = table_in(text, place)
        except InputError as error:
            refusals.append(error)
    if not tables:
        raise refusals[0]
    if len(series := [name for name, table in tables.items() if len(table.sample) > 2] or list(tables)) > 1:
        raise InputError(Problem(place, f"has data on the sheets {', '.join(series)}", "Choose one with --sheet."))
    return tables[series[0]]


def _check_extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: str) -> None:
    """A sheet is loaded as a full rectangle, so one far cell in a small file could take all memory."""
    width = height = 0
    with archive.open(member) as file:
        for block in _blocks(file, place):
            for letters in set(re.findall(rb'\br="([A-Z]{1,4})\d', block)):
                width = max(width, column_number(letters))
            height = max([height, *map(int, re.findall(rb'\br="[A-Z]*(\d{1,12})"', block))])
            limits.enforce(place, width * height, 2 * limits.ROWS, "cells on a sheet")


def _parquet(content: bytes, place: str) -> bytes:
    from arro3.io import read_parquet, write_csv

    text, rows, size = io.BytesIO(), 0, 0
    try:
        for batch in read_parquet(io.BytesIO(content)):
            limits.enforce(place, rows := rows + batch.num_rows, limits.ROWS, "rows")
            limits.enforce(place, size := size + batch.nbytes, limits.BYTES, "bytes when unpacked")
        write_csv(read_parquet(io.BytesIO(content)), text)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the library reports damage as a bare Exception or a Rust panic
        raise InputError(Problem(place, f"is not readable Parquet: {reason(error)}", _DAMAGED)) from error
    return text.getvalue()
