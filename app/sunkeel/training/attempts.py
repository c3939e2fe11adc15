"""Past attempts, one file each, in the user's folder."""

import logging
import re
from pathlib import Path

from pydantic import ValidationError

from plcconfig.errors import InputError
from plcconfig.files import read_text, replacing
from plcconfig.home import user_folder
from sunkeel.training.debrief import Debrief

_SIZE_LIMIT_BYTES = 20_000_000

_log = logging.getLogger(__name__)


def keep(debrief: Debrief) -> None:
    with replacing(_folder() / f"{re.sub(r'[^0-9T]', '', debrief.played[:23])}.json") as file:
        file.write(debrief.model_dump_json())


def past_attempts() -> list[Debrief]:
    """The newest first. A file that cannot be read is named in a warning, and left as it is."""
    found = []
    for path in sorted(_folder().glob("*.json"), reverse=True):
        try:
            found.append(Debrief.model_validate_json(read_text(path, _SIZE_LIMIT_BYTES)))
        except (InputError, ValidationError):
            _log.warning("%s is damaged, or from a newer Sunkeel, and is left out.", path)
    return found


def _folder() -> Path:
    return user_folder() / "attempts"
