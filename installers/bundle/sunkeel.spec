# PyInstaller's definition of the bundle, for Linux and Windows alike. `python3 -m installers bundle` runs it.
import json
import sys
import sysconfig
from pathlib import Path

from PyInstaller.utils.hooks import copy_metadata

from installers.bundle import contents
from installers.bundle.entry import WINDOWED_PROGRAM

here, work = Path(SPECPATH), Path(workpath)
checkout, site = here.parent.parent, Path(sysconfig.get_path("platlib"))
own = {package: checkout / folder for package, folder in contents.OWN_PACKAGES.items()}
whole = own | {package: site.joinpath(*package.split(".")) for package in contents.WHOLE_PACKAGES}
loaded = [path for pattern in contents.LOADED_LIBRARIES for path in site.glob(pattern)]

found = Analysis(
    [str(here / "entry.py")],
    pathex=[str(checkout / "app"), str(checkout)],
    hiddenimports=[
        *contents.HIDDEN_MODULES,
        *(module for package, folder in whole.items() for module in contents.modules_in(folder, package)),
    ],
    excludes=list(contents.EXCLUDED_MODULES),
    binaries=[(str(path), str(path.parent.relative_to(site))) for path in loaded],
    datas=[
        *(file for package, folder in own.items() for file in contents.data_in(folder, package)),
        *copy_metadata("sunkeel", recursive=True),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG"]}},
    # A study's checkpoint is keyed by a digest of Sunkeel's source files, and apprise finds its services by listing
    # its own, so those go in too.
    module_collection_mode=dict.fromkeys([*own, "apprise"], "pyz+py") | dict.fromkeys(contents.REPLACEABLE_PACKAGES, "py"),
)

collected = found.binaries + found.datas
files = [entry for entry in collected if entry[2] != "SYMLINK" and contents.is_wanted(*entry[:2])]
kept = {Path(name) for name, _, _ in files}
links = [entry for entry in collected if entry[2] == "SYMLINK" and Path(entry[0]).parent / entry[1] in kept]
# That hook gives each process a new folder for matplotlib's list of fonts, which then takes seconds at every report.
scripts = [entry for entry in found.scripts if entry[0] != "pyi_rth_mplconfig"]

archive = PYZ(found.pure)
icon = str(work.parent / "sunkeel.png") if sys.platform == "win32" else None
consoles = {"sunkeel": True} | ({WINDOWED_PROGRAM: False} if sys.platform == "win32" else {})
programs = [
    EXE(archive, scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in consoles.items()
]
COLLECT(*programs, files, links, name="sunkeel", upx=False)

# The notices are written from this.
manifest = {
    "site": str(site),
    "python": sys.base_prefix,
    "stdlib": sysconfig.get_path("stdlib"),
    "python_version": sys.version.split()[0],
    "files": {name: source for name, source, _ in files if name != "base_library.zip"}
    | {f"module {name}": source for name, source, _ in found.pure + scripts if source not in (None, "-")},
}
(work / "manifest.json").write_text(json.dumps(manifest, indent=1), encoding="utf-8")
