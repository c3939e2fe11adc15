"""Work for other processes, which must be able to import it."""

import os
import time
from pathlib import Path


def noted_square(folder, number):
    """Leaves a line for each time that it runs."""
    with Path(folder, "calls").open("a") as file:
        file.write(f"{number}\n")
    return number * number


def stuck_above_one(folder, number):
    while number > 1 and not Path(folder, "go").exists():
        Path(folder, f"stuck-{os.getpid()}").touch()
        time.sleep(0.02)
    return noted_square(folder, number)


def die(_item):
    os._exit(1)
