"""Where Sunkeel keeps what belongs to the user and not to one project."""

import os
from pathlib import Path

import platformdirs


def user_folder() -> Path:
    return Path(os.environ.get("SUNKEEL_HOME") or platformdirs.user_data_dir("sunkeel", appauthor=False))
