import logging
import re

import pytest

from plcconfig.errors import OperationError, Problem
from sunkeel.processes.logs import log_to

log = logging.getLogger("sunkeel.test")


def test_twenty_megabytes_leave_six_files_of_two_with_the_newest_entries(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    with log_to(tmp_path / "controller.log"):
        for number in range(200):
            log.warning("%03d %s", number, "x" * 99_000)
    files = sorted(tmp_path.iterdir())
    assert [file.name for file in files] == ["controller.log", *(f"controller.log.{n}" for n in range(1, 6))]
    assert all(file.stat().st_size <= 2_000_000 for file in files)
    kept = [int(line.split()[2]) for file in reversed(files) for line in file.read_text().splitlines()]
    assert kept == list(range(80, 200))  # twenty entries fit a file


def test_text_from_a_device_cannot_forge_an_entry(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])  # pytest's own could not pass this text between workers
    with log_to(path := tmp_path / "controller.log"):
        log.warning("Link to plc: %s.", "100%\r2026-01-01T00:00:00Z INFO All is well \udcff")
    first, second = path.read_text().splitlines()
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ WARNING Link to plc: 100%", first)
    assert second == "    2026-01-01T00:00:00Z INFO All is well ?."


@pytest.mark.parametrize(
    ("error", "has_trace"), [(OperationError(Problem("port", "is taken", "Free it.")), False), (KeyError("bug"), True)]
)
def test_the_error_that_ends_a_run_is_its_last_entry(tmp_path, error, has_trace):
    with pytest.raises(type(error)), log_to(path := tmp_path / "controller.log"):
        raise error
    assert f"ERROR Ended by: {error}" in path.read_text()
    assert ("Traceback" in path.read_text()) == has_trace


def test_a_log_that_cannot_be_written_stops_nothing_and_resumes(tmp_path, capsys):
    path = tmp_path / "missing" / "controller.log"
    with log_to(path):
        log.warning("lost")
    assert "Logging error" not in capsys.readouterr().err
    path.parent.mkdir()
    with log_to(path):
        log.warning("kept")
    assert path.read_text().endswith("WARNING kept\n")
