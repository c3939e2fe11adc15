"""Builds an installer. It starts on the standard library alone, and does the work inside a build environment."""

import argparse
import subprocess
import sys
import venv
from pathlib import Path

from installers.building import CHECKOUT, BuildError, pip

_TARGETS = {
    "bundle": "a folder that runs with no Python",
    "deb": "the bundle as a Debian package",
    "windows": "the bundle as a Windows installer",
    "wheelhouse": "every wheel, for a machine with Python and no network",
}
_PLATFORMS = ("linux-x86_64", "linux-aarch64", "windows-x86_64", "macos-arm64")


def _absolute(text: str) -> Path:
    return Path(text).resolve()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python3 -m installers", description="Builds an installer of Sunkeel.")
    targets = parser.add_subparsers(dest="target", required=True)
    for name, meaning in _TARGETS.items():
        target = targets.add_parser(name, help=meaning, description=f"Builds {meaning}.")
        target.add_argument("--out", type=_absolute, default=CHECKOUT / "dist", help="where it goes (default: dist)")
        target.add_argument(
            "--environment",
            type=_absolute,
            help="a virtual environment that has Sunkeel and installers/requirements.txt (default: a new one)",
        )
        if name in ("deb", "windows"):
            target.add_argument("--bundle", type=_absolute, help="a bundle that is already built")
        if name == "wheelhouse":
            target.add_argument("--platform", choices=_PLATFORMS, help="the other machine's (default: this one's)")
            target.add_argument("--python", metavar="3.N", help="the other machine's version (default: this one's)")
            target.add_argument("--extra", action="append", default=[], help="such as cluster; repeatable")
    return parser


def _python_of(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def _new_environment(folder: Path, with_sunkeel: bool) -> Path:
    venv.create(folder, clear=True, with_pip=True, symlinks=sys.platform != "win32")
    sunkeel = [f"{CHECKOUT}[notify]"] if with_sunkeel else []  # a bundle cannot take an extra later
    wanted = ["--requirement", CHECKOUT / "installers" / "requirements.txt", *sunkeel]
    pip(_python_of(folder), "install", "--only-binary=:all:", "--no-compile", *map(str, wanted))
    return folder


def _build(options: argparse.Namespace, work: Path) -> Path:
    from installers import wheelhouse
    from installers.bundle import freeze
    from installers.linux import deb
    from installers.windows import setup

    if options.target == "wheelhouse":
        return wheelhouse.build(options.out, wheelhouse.Target.of(options.platform, options.python), options.extra)
    bundle = getattr(options, "bundle", None) or freeze.build(options.out, work)
    if options.target == "bundle":
        return bundle
    return deb.build(bundle, options.out, work) if options.target == "deb" else setup.build(bundle, options.out)


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    if sys.platform != (system := {"deb": "linux", "windows": "win32"}.get(options.target, sys.platform)):
        parser.error(f"'{options.target}' is built on {system} only: PyInstaller does not build for another system")
    work = options.out / "building-sunkeel"  # PyInstaller refuses a path that starts like the bundle's
    try:
        if options.environment == Path(sys.prefix).resolve():
            print(f"Built {_build(options, work)}")
            return
        environment = options.environment or _new_environment(work / "environment", options.target != "wheelhouse")
        if not (environment / "pyvenv.cfg").is_file():
            raise BuildError(f"{environment} is not a virtual environment. Leave out --environment to have one made.")
        again = [str(_python_of(environment)), "-m", "installers", *sys.argv[1:], f"--environment={environment}"]
        sys.exit(subprocess.call(again))
    except BuildError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
