import pytest

from plcconfig.errors import InputError
from sunkeel.training.exercise import RECORDED, Exercise
from tests.training import HEAD, OBJECTIVE, written


def test_a_scenario_says_how_its_pv_file_is_read(tmp_path):
    (tmp_path / "pv.csv").write_text("time,East,West\n2026-05-12 11:00,1e6,2e6\n2026-05-12 11:01,1e6,2e6\n")
    text = f'{HEAD}pv = "pv.csv"\n{OBJECTIVE}'
    with pytest.raises(InputError, match=r"pv_options\.column"):
        Exercise.open(written(tmp_path, text))
    exercise = Exercise.open(written(tmp_path, f'{text}[pv_options]\ncolumn = "West"\nunit = "W"\n'))
    assert exercise.days_kw[RECORDED] == pytest.approx([2000] * 41)


def test_no_forecast_folder_is_watched(tmp_path):
    exercise = Exercise.open(written(tmp_path, f'{HEAD}{OBJECTIVE}[set]\n"forecast.folder" = "forecasts"\n'))
    assert exercise.project.forecast.folder == ""
