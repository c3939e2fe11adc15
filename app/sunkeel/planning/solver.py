"""The bridge from a Pyomo model to Ipopt: the copy inside the casadi wheel, or an executable.

Only the parts of Pyomo that are used are imported: `pyomo.environ` is slow, and fails to load once PySide6 has.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import casadi
import pyomo.core as pyo
from pyomo.opt import check_optimal_termination
from pyomo.opt.plugins.sol import ResultsReader_sol
from pyomo.repn.plugins.nl_writer import NLWriter

from plcconfig.errors import OperationError, Problem, reason
from plcconfig.sections.schedule import Schedule
from sunkeel.extras import how_to_install

_OPTIONS = {"print_level": 0, "max_iter": 1000, "tol": 1e-8, "mu_strategy": "adaptive"}
# The last two leave out a gradient that only the multipliers of parameters need.
_CASADI_OPTIONS = {"expand": True, "print_time": False, "no_nlp_grad": True, "calc_lam_p": False}
_UNSEEN = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # Windows would flash a console at every plan


def solve(model: pyo.ConcreteModel, settings: Schedule) -> None:
    """Leaves the optimum in the model's variables, or raises OperationError."""
    with tempfile.TemporaryDirectory(prefix="sunkeel-") as folder:
        path = Path(folder, "model.nl")
        with path.open("w", newline="") as file:
            variables = NLWriter().write(model, file, linear_presolve=False, scale_model=False).variables
        if settings.solver == "bundled":
            values = _solve_in_process(path, settings.timeout_s)
        else:
            values = _solve_with_executable(path, _executable(settings.solver), settings.timeout_s)
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)


def _solve_in_process(path: Path, timeout_s: float) -> list[float]:
    nlp = casadi.NlpBuilder()
    nlp.import_nl(str(path))
    problem = {"x": casadi.vertcat(*nlp.x), "f": nlp.f, "g": casadi.vertcat(*nlp.g)}
    options = {**_CASADI_OPTIONS, "ipopt": {**_OPTIONS, "sb": "yes", "max_wall_time": timeout_s}}
    ipopt = casadi.nlpsol("ipopt", "ipopt", problem, options)
    result = ipopt(x0=nlp.x_init, lbx=nlp.x_lb, ubx=nlp.x_ub, lbg=nlp.g_lb, ubg=nlp.g_ub)
    if not ipopt.stats()["success"]:
        raise _no_plan(ipopt.stats()["return_status"])
    return list(result["x"].elements())


def _solve_with_executable(path: Path, executable: str, timeout_s: float) -> list[float]:
    """Speaks AMPL's protocol: the answer to model.nl appears beside it, as model.sol."""
    command = [executable, str(path), "-AMPL", *(f"{name}={value}" for name, value in _OPTIONS.items())]
    try:
        subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout_s, creationflags=_UNSEEN)
        results = ResultsReader_sol()(str(path.with_suffix(".sol")))
    except subprocess.TimeoutExpired as error:
        raise _no_plan(f"{executable} took more than {timeout_s:g} s") from error
    except (OSError, ValueError) as error:
        raise _no_plan(f"{executable} left no answer: {reason(error)}") from error
    if not check_optimal_termination(results):
        raise _no_plan(results.solver.termination_condition)
    return [entry["Value"] for entry in results.solution(0).variable.values()]


def _no_plan(failure: str) -> OperationError:
    remedy = "Check the project's grid and storage values, or raise schedule.timeout_s."
    return OperationError(Problem("planner", f"Ipopt found no plan ({failure})", remedy))


def _executable(solver: str) -> str:
    if solver == "idaes":
        home = Path(os.environ["LOCALAPPDATA"], "idaes") if os.name == "nt" else Path.home() / ".idaes"
        found = shutil.which("ipopt", path=Path(os.environ.get("IDAES_DATA", home), "bin"))
        remedy = f"Set schedule.solver to 'bundled', or run 'idaes get-extensions'. {how_to_install('idaes')}"
    else:
        found, remedy = shutil.which(solver), "Correct the path, or set schedule.solver to 'bundled'."
    if not found:
        raise OperationError(Problem("schedule.solver", f"no Ipopt executable was found for '{solver}'", remedy))
    return found
