"""What every builder shares."""

import shutil
import subprocess
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
CONSTRAINTS = CHECKOUT / "constraints.txt"
ICON = CHECKOUT / "app" / "sunkeel" / "desktop" / "sunkeel.svg"


class BuildError(Exception):
    """Worded for whoever builds: the cause, then the remedy."""


def version() -> str:
    return str(tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"])


def run(*command: str | Path, cwd: Path = CHECKOUT, capture: bool = False) -> str:
    """Returns what the command prints if `capture` is set. Its complaints always go to the user."""
    try:
        done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE if capture else None, text=True, check=False)
    except FileNotFoundError as error:
        raise BuildError(f"{command[0]} was not found. docs/install.md lists what a build needs.") from error
    if done.returncode:
        program = command[2] if command[1] == "-m" else Path(command[0]).name
        raise BuildError(f"{program} failed; its reason is above.")
    return done.stdout or ""


def pip(python: str | Path, verb: str, *arguments: str | Path) -> None:
    run(python, "-m", "pip", verb, "--disable-pip-version-check", "--constraint", CONSTRAINTS, *arguments)


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder
