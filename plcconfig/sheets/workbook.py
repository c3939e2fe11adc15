"""The cells of a small .xlsx workbook, as text."""

import logging
import re
import zipfile
import zlib
from pathlib import Path

from plcconfig.errors import InputError, Problem, reason

UNPACKED_LIMIT_BYTES = 10_000_000

_MOST_CELLS = 2_000_000
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,12})""")
_ERROR_CELL = re.compile(rb'<c r="(\w+)"[^<>]* t="e"')
_log = logging.getLogger(__name__)


def is_workbook(path: Path) -> bool:
    """By its content, as files get renamed."""
    return path.is_file() and zipfile.is_zipfile(path)


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    """The visible sheets by name, each from its first row and column."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _inspect(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
            sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        cause = f"cannot be read as a workbook ({reason(error)})"
        raise InputError(Problem(str(path), cause, "Save it again as .xlsx or CSV.")) from error
    return {name: [[_text(cell) for cell in row] for row in rows] for name, rows in sheets.items()}


def _inspect(path: Path) -> None:
    """The library holds every cell up to the farthest one in memory, and gives an error value as an empty cell."""
    remedy = "Copy the table alone into a new workbook."
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > UNPACKED_LIMIT_BYTES:
            raise InputError(Problem(str(path), f"unpacks to more than {UNPACKED_LIMIT_BYTES:,} bytes", remedy))
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("it is not .xlsx")
        cells = 0
        for part in archive.infolist():
            with archive.open(part) as file:
                content = file.read(UNPACKED_LIMIT_BYTES)
            if b"sheetData" not in content:
                continue
            addresses = _ADDRESS.findall(content)
            width = max(map(column_number, {letters[:4] for letters, _ in addresses}), default=0)
            cells += max(width, 1) * max((int(row) for _, row in addresses), default=0)
            if cells > _MOST_CELLS:
                raise InputError(Problem(str(path), f"spans more than {_MOST_CELLS:,} cells", remedy))
            if error := _ERROR_CELL.search(content):
                _log.warning("%s: cells that show an error, such as %s, count as empty.", path, error[1].decode())


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(letters.upper()[::-1]))


def _text(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
