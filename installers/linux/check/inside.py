"""Run by the installed program's own Python, to try what no command reaches."""

import importlib
import multiprocessing
import os
import pkgutil
import subprocess
import time
from math import isclose

import casadi

from sunkeel.desktop.studies.job import Job


def _import_every_module() -> None:
    for package in map(importlib.import_module, ("plcconfig", "opcua_server", "sunkeel")):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            try:
                if not module.name.endswith("__main__"):
                    importlib.import_module(module.name)
            except ModuleNotFoundError as error:
                if error.name not in ("gymnasium", "stable_baselines3", "torch"):
                    raise


def _start_each_kind_of_child() -> None:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(os.getppid) == os.getpid()
    job = Job(callable)  # the Studies page's supervisor and worker; a task is called with a function for its progress
    while not job.has_ended:
        time.sleep(0.1)
    assert job.result is True, job.problems
    assert "LD_LIBRARY_PATH" not in subprocess.check_output("env", text=True)


def _solve_with_metis() -> None:
    """Where neighbours add up to 2, an even count of squares is least with each at 1."""
    x = casadi.SX.sym("x", count := 2000)
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "mumps_pivot_order": 5}}
    ipopt = casadi.nlpsol("ipopt", "ipopt", {"x": x, "f": casadi.sumsqr(x), "g": x[1:] + x[:-1]}, options)
    assert isclose(float(ipopt(lbg=2, ubg=2)["f"]), count, rel_tol=1e-6)


if __name__ == "__main__":
    _import_every_module()
    _start_each_kind_of_child()
    _solve_with_metis()
    print("all work")
