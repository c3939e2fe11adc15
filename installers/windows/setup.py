"""Wraps a bundle in a Windows installer, with Inno Setup 6."""

import os
import shutil
from pathlib import Path

from installers.building import run, version


def build(bundle: Path, out: Path) -> Path:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "Inno Setup 6", "ISCC.exe")
    name = f"sunkeel-{version()}-setup"
    values = (f"/DVersion={version()}", f"/DBundle={bundle}", f"/O{out}", f"/F{name}")
    run(shutil.which("ISCC") or usual, "/Q", *values, Path(__file__).with_name("sunkeel.iss"))
    return out / f"{name}.exe"
