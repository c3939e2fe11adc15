"""Runs PyInstaller, and finishes the folder that it makes."""

import compileall
import importlib.metadata
import sys
from pathlib import Path
from py_compile import PycInvalidationMode

from installers.building import CHECKOUT, ICON, BuildError, emptied, run, version
from installers.bundle import contents, notices
from installers.bundle.inventory import Manifest, take_inventory

_HERE = Path(__file__).parent


def build(out: Path, work: Path) -> Path:
    _check_environment()
    scratch, bundle = emptied(work / "pyinstaller"), out / "sunkeel"
    if bundle.exists() and not (bundle / "_internal").is_dir():
        raise BuildError(f"{bundle} is not an earlier bundle, and would be replaced. Choose another --out.")
    if sys.platform == "win32":
        _draw_icon(scratch / "sunkeel.png")
    places = (f"--distpath={out}", f"--workpath={scratch}")
    run(sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *places, _HERE / "sunkeel.spec")
    finish(bundle, Manifest.read(scratch / "sunkeel" / "manifest.json"))
    return bundle


def finish(bundle: Path, manifest: Manifest) -> None:
    if sys.platform == "linux":
        _replace_metis(bundle / "_internal", manifest)
    parts = take_inventory(manifest)
    notices.write(parts, bundle)
    for part in parts:
        if part.is_restricted:
            print(f"Warning: this bundle holds {part.name}. {part.terms}", file=sys.stderr)
    for package in contents.REPLACEABLE_PACKAGES:
        # Installed, the folder is read-only. A checked hash lets a replaced source file still take effect.
        mode, folder = PycInvalidationMode.CHECKED_HASH, bundle / "_internal" / package
        compileall.compile_dir(folder, ddir=package, quiet=1, force=True, invalidation_mode=mode)
    _add_manual(emptied(bundle / "manual"))
    run(bundle / "sunkeel", "--version")


def _check_environment() -> None:
    """The code comes from the checkout, but the version that it reports comes from the environment."""
    installed = next((found.version for found in importlib.metadata.distributions(name="sunkeel")), None)
    if installed != version():
        raise BuildError(f"{sys.prefix} lacks Sunkeel {version()}. Install it there, or leave out --environment.")


def _replace_metis(internal: Path, manifest: Manifest) -> None:
    source = _HERE / "metis.c"
    for name in [name for name in manifest.files if Path(name).name.startswith("libcoinmetis.")]:
        soname = f"-Wl,-soname,{Path(name).name}"
        run("cc", "-shared", "-fPIC", "-O2", "-s", soname, "-o", internal / name, source, "-lmetis")
        manifest.files[name] = source


def _draw_icon(path: Path) -> None:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(path)):
        raise BuildError(f"{ICON} could not be drawn: {reader.errorString()}.")


def _add_manual(folder: Path) -> None:
    """Laid out as in the checkout, so that its links hold."""
    pages = [path for path in (CHECKOUT / "docs").rglob("*") if path.is_file() and path.suffix not in (".py", ".pyc")]
    for page in (CHECKOUT / "README.md", CHECKOUT / "CONTRIBUTING.md", CHECKOUT / "LICENSE", *pages):
        copy = folder / page.relative_to(CHECKOUT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(page.read_bytes())
