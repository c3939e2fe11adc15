"""Tasks for a study's background process, which must be able to import them."""

import logging
import os
import sys

import psutil


def describe_process(progress):
    os.write(1, b"as a solver prints\n")
    progress(0.5)
    logging.getLogger("sunkeel.test").warning("a gap")
    return psutil.Process().nice(), "PySide6" in sys.modules


def divide(progress):
    progress(1 / 0)


def die(_progress):
    os._exit(1)


def get_stuck_with_workers(mark, _progress):
    from joblib import Parallel, delayed

    Parallel(2)(delayed(abs)(number) for number in range(2))
    mark.touch()
    sum(range(10**12))  # like a solver, it lets no other thread run
