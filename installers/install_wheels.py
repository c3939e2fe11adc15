"""Installs Sunkeel from the wheels beside this file, with no network.

    python3 install.py FOLDER

FOLDER becomes a virtual environment. To upgrade, run a newer wheelhouse's install.py on the same folder.
"""

import subprocess
import sys
from pathlib import Path


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    here, folder = Path(__file__).resolve().parent, Path(sys.argv[1]).resolve()
    programs = folder / ("Scripts" if sys.platform == "win32" else "bin")
    if subprocess.call([sys.executable, "-m", "venv", str(folder)]):
        sys.exit(f"Python could not make {folder}; its reason is above.")
    pip = [str(programs / "python"), "-m", "pip", "install", "--isolated", "--disable-pip-version-check"]
    wheels = ["--no-index", "--find-links=wheels", "--require-hashes", "--requirement=requirements.txt"]
    if subprocess.call([*pip, "--force-reinstall", *wheels], cwd=here):
        sys.exit(f"pip could not install the wheels; its reason is above. Check that this Python suits {here.name}.")
    print(f"Installed. Start it with {programs / 'sunkeel'}")


if __name__ == "__main__":
    main()
