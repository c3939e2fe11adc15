"""Where a recipient's address is kept. It can hold a password or a token, so no message ever quotes it."""

import contextlib
import os
from pathlib import Path

from plcconfig.errors import InputError, Problem
from plcconfig.files import read_text

LONGEST_ADDRESS = 2048


def address_path(data: Path, recipient: str) -> Path:
    return data / "addresses" / recipient


def address_of(data: Path, recipient: str) -> str:
    """Raises InputError if there is none."""
    variable, path = f"SUNKEEL_ADDRESS_{recipient.upper()}", address_path(data, recipient)
    with contextlib.suppress(InputError):
        if address := (os.environ.get(variable) or read_text(path, 4 * LONGEST_ADDRESS)).strip():
            return address
    remedy = f"Store it with `sunkeel notify address`, or set {variable}."
    raise InputError(Problem(f"recipients.{recipient}", "has no address that can be read", remedy))
