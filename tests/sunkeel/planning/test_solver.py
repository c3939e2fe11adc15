import shutil
import subprocess
import sys
from pathlib import Path

import pyomo.core as pyo
import pytest

from plcconfig.sections.schedule import Schedule
from sunkeel import OperationError, schedule
from sunkeel.planning.solver import solve
from tests.support import series, utility

POUNCE = shutil.which("pounce", path=Path(sys.executable).parent) or "pounce"


def nearest_point(least_x=None):
    """The point of the unit disc that is nearest to (3, 4), which is (0.6, 0.8)."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(least_x, None)), pyo.Var()
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 1)
    model.distance = pyo.Objective(expr=(model.x - 3) ** 2 + (model.y - 4) ** 2)
    return model


@pytest.mark.parametrize("solver", ["bundled", POUNCE], ids=["bundled", "executable"])
class TestEitherRoute:
    def test_the_optimum_is_left_in_the_model_and_nothing_is_printed(self, solver, capfd):
        model = nearest_point()
        solve(model, Schedule(solver=solver))
        assert (model.x.value, model.y.value) == pytest.approx((0.6, 0.8), abs=1e-6)
        assert capfd.readouterr().out == ""

    def test_an_infeasible_model_is_an_error(self, solver):
        with pytest.raises(OperationError, match=r"found no plan \([Ii]nfeasible"):
            solve(nearest_point(least_x=2), Schedule(solver=solver))


def test_an_executable_gives_the_bundled_solvers_plan():
    forecast = series((4, 1000), (8, 6500), (4, 1000), step_s=900)
    plan = schedule(utility(schedule__solver=POUNCE), forecast)
    assert plan.pcc_p_kw == pytest.approx(schedule(utility(), forecast).pcc_p_kw, abs=5)


def test_ipopt_is_found_where_idaes_puts_it(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    shutil.copy(POUNCE, tmp_path / "bin" / f"ipopt{Path(POUNCE).suffix}")
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    model = nearest_point()
    solve(model, Schedule(solver="idaes"))
    assert model.x.value == pytest.approx(0.6, abs=1e-6)


@pytest.mark.parametrize(
    ("solver", "remedy"), [("idaes", "idaes get-extensions"), ("absent/ipopt", "Correct the path")]
)
def test_a_missing_executable_is_named_with_its_remedy(solver, remedy, tmp_path, monkeypatch):
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    with pytest.raises(OperationError, match=f"no Ipopt executable was found for '{solver}'.*{remedy}"):
        solve(nearest_point(), Schedule(solver=solver))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize("script", ["exit 1", "exit 0", "exec sleep 600"], ids=["crash", "silence", "hang"])
def test_an_executable_that_crashes_says_nothing_or_hangs_is_an_error(script, tmp_path, capfd):
    broken = tmp_path / "ipopt"
    broken.write_text(f"#!/bin/sh\n{script}\n")
    broken.chmod(0o755)
    with pytest.raises(OperationError, match="found no plan"):
        solve(nearest_point(), Schedule(solver=str(broken), timeout_s=0.1))
    assert capfd.readouterr().out == ""


def test_the_planner_loads_in_a_process_that_already_has_qt():
    subprocess.run([sys.executable, "-c", "import PySide6.QtCore, sunkeel.planning.planner"], check=True)
