"""Wraps a bundle in a Debian package."""

import gzip
import hashlib
import os
import shutil
from email.utils import formatdate
from pathlib import Path
from string import Template

from installers.building import CHECKOUT, ICON, BuildError, emptied, run, version
from installers.bundle.notices import NOTICES

_HERE = Path(__file__).parent
_FILES = {
    "DEBIAN/postinst": _HERE / "postinst",
    "DEBIAN/postrm": _HERE / "postrm",
    "DEBIAN/prerm": _HERE / "prerm",
    "usr/lib/systemd/system/sunkeel@.service": _HERE / "sunkeel@.service",
    "usr/share/applications/sunkeel.desktop": _HERE / "sunkeel.desktop",
    "usr/share/icons/hicolor/scalable/apps/sunkeel.svg": ICON,
    "usr/share/lintian/overrides/sunkeel": _HERE / "lintian-overrides",
}
_LINKS = {"usr/bin/sunkeel": "/opt/sunkeel/sunkeel", "usr/share/doc/sunkeel/manual": "/opt/sunkeel/manual"}
# What no library's header shows: the scripts' tools, a font, and the key tables and compose sequences that Qt reads.
_UNLINKED_NEEDS = ("adduser", "fonts-dejavu-core", "libx11-data", "xkb-data")
_MAINTAINER = "The Sunkeel contributors <sunkeel@sunkeel.invalid>"


def build(bundle: Path, out: Path, work: Path) -> Path:
    if not (bundle / NOTICES).is_file():
        raise BuildError(f"{bundle} is not a finished bundle. Build one with `python3 -m installers bundle`.")
    tree = emptied(work / "deb" / "debian" / "sunkeel")  # where dpkg-shlibdeps expects a package
    _lay_out(bundle, tree)
    files = [path for path in sorted(tree.rglob("*")) if path.is_file() and not path.is_symlink()]
    installed = [path for path in files if path.parent != tree / "DEBIAN"]
    architecture = run("dpkg", "--print-architecture", capture=True).strip()
    control = Template((_HERE / "control").read_text(encoding="utf-8")).substitute(
        version=version(),
        architecture=architecture,
        maintainer=_maintainer(),
        size_kib=sum(path.stat().st_size // 1024 + 1 for path in installed),
        depends=", ".join(sorted([*_UNLINKED_NEEDS, *_linked_packages(tree, installed)])),
    )
    _put(tree / "DEBIAN/control", control.encode())
    _put(tree / "DEBIAN/md5sums", "".join(f"{_md5(path)}  {path.relative_to(tree)}\n" for path in installed).encode())
    _set_modes(tree)
    package = out / f"sunkeel_{version()}_{architecture}.deb"
    run("dpkg-deb", "--build", "--root-owner-group", "-Zzstd", "-z12", tree, package)
    shutil.rmtree(work / "deb")
    return package


def _maintainer() -> str:
    name, address = os.environ.get("DEBFULLNAME"), os.environ.get("DEBEMAIL")
    return f"{name} <{address}>" if name and address else _MAINTAINER


def _lay_out(bundle: Path, tree: Path) -> None:
    shutil.copytree(bundle, tree / "opt/sunkeel", symlinks=True)
    for name, source in _FILES.items():
        _put(tree / name, source.read_bytes())
    licence = (CHECKOUT / "LICENSE").read_bytes()
    _put(tree / "usr/share/doc/sunkeel/copyright", b"\n".join([licence, _COMMON, (bundle / NOTICES).read_bytes()]))
    change = f"sunkeel ({version()}) stable; urgency=medium\n\n  * Sunkeel {version()}.\n\n"
    signature = f" -- {_maintainer()}  {formatdate(localtime=True)}\n"
    _put(tree / "usr/share/doc/sunkeel/changelog.gz", gzip.compress((change + signature).encode(), mtime=0))
    for name, target in _LINKS.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).symlink_to(target)


_COMMON = b"""\
The paths below are in /opt/sunkeel. Debian also keeps /usr/share/common-licenses/Apache-2.0,
/usr/share/common-licenses/GPL-3, /usr/share/common-licenses/LGPL-2.1,
/usr/share/common-licenses/LGPL-3 and /usr/share/common-licenses/MPL-2.0.
"""


def _linked_packages(tree: Path, files: list[Path]) -> list[str]:
    """Debian's packages, with the oldest versions that will do, of all that the bundle links and does not hold."""
    programs = [path for path in files if _starts_with(path, b"\x7fELF")]
    _put(tree.parent / "control", b"Source: sunkeel\n\nPackage: sunkeel\nArchitecture: any\n")
    options = ("-O", "--warnings=0", "-xsunkeel", f"-l{tree}/opt/sunkeel/_internal")
    found = run("dpkg-shlibdeps", *options, *programs, cwd=tree.parent.parent, capture=True)
    return [need for need in found.strip().removeprefix("shlibs:Depends=").split(", ") if need]


def _set_modes(tree: Path) -> None:
    """The same whatever the builder's umask."""
    programs = {tree / name for name in ("opt/sunkeel/sunkeel", "DEBIAN/postinst", "DEBIAN/postrm", "DEBIAN/prerm")}
    for path in (tree, *tree.rglob("*")):
        if not path.is_symlink():
            path.chmod(0o755 if path.is_dir() or path in programs else 0o644)


def _starts_with(path: Path, mark: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(len(mark)) == mark


def _md5(path: Path) -> str:
    return hashlib.md5(path.read_bytes(), usedforsecurity=False).hexdigest()


def _put(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
