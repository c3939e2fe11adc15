"""The bridge from a Pyomo model to Ipopt: the copy inside the casadi wheel, or an executable."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import casadi
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.repn.plugins.nl_writer import NLWriter

from plcconfig.errors import OperationError, Problem
from plcconfig.settings import Schedule

_OPTIONS = {"print_level": 0, "max_iter": 1000, "tol": 1e-8, "mu_strategy": "adaptive"}


def solve(model: pyo.ConcreteModel, settings: Schedule) -> None:
    """Leaves the optimum in the model's variables, or raises OperationError."""
    if settings.solver == "bundled":
        failure = _solve_in_process(model, settings.timeout_s)
    else:
        failure = _solve_with_executable(model, _executable(settings.solver), settings.timeout_s)
    if failure:
        remedy = "Check the project's grid and storage values, or raise schedule.timeout_s."
        raise OperationError(Problem("planner", f"Ipopt found no plan ({failure})", remedy))


def _solve_in_process(model: pyo.ConcreteModel, timeout_s: float) -> str | None:
    nlp = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory(prefix="sunkeel-") as folder:
        path = Path(folder, "model.nl")
        with path.open("w", newline="") as file:
            variables = NLWriter().write(model, file, linear_presolve=False, scale_model=False).variables
        nlp.import_nl(str(path))
    problem = {"x": casadi.vertcat(*nlp.x), "f": nlp.f, "g": casadi.vertcat(*nlp.g)}
    options = {"expand": True, "print_time": False, "ipopt": {**_OPTIONS, "sb": "yes", "max_wall_time": timeout_s}}
    ipopt = casadi.nlpsol("ipopt", "ipopt", problem, options)
    result = ipopt(x0=nlp.x_init, lbx=nlp.x_lb, ubx=nlp.x_ub, lbg=nlp.g_lb, ubg=nlp.g_ub)
    if not ipopt.stats()["success"]:
        return str(ipopt.stats()["return_status"])
    for variable, value in zip(variables, result["x"].elements(), strict=True):
        variable.set_value(value, skip_validation=True)
    return None


def _solve_with_executable(model: pyo.ConcreteModel, executable: str, timeout_s: float) -> str | None:
    try:
        with LoggingIntercept(module="pyomo"):  # it would log to standard output
            ipopt = pyo.SolverFactory("ipopt", executable=executable)
            results = ipopt.solve(model, options=_OPTIONS, timelimit=timeout_s, load_solutions=False)
            if not pyo.check_optimal_termination(results):
                return str(results.solver.termination_condition)
            model.solutions.load_from(results)
    except (ApplicationError, OSError, ValueError, subprocess.SubprocessError) as error:
        return f"{executable} failed: {type(error).__name__}"
    return None


def _executable(solver: str) -> str:
    if solver == "idaes":
        home = Path(os.environ["LOCALAPPDATA"], "idaes") if os.name == "nt" else Path.home() / ".idaes"
        found = shutil.which("ipopt", path=Path(os.environ.get("IDAES_DATA", home), "bin"))
        remedy = "Run 'idaes get-extensions', or set schedule.solver to 'bundled'."
    else:
        found, remedy = shutil.which(solver), "Correct the path, or set schedule.solver to 'bundled'."
    if not found:
        raise OperationError(Problem("schedule.solver", f"no Ipopt executable was found for '{solver}'", remedy))
    return found
