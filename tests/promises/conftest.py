import json
import sys

import pytest

from sunkeel.cli import main


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs a command in this process, which saves its imports, and returns its JSON."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["sunkeel", *arguments, "--json"])
        with pytest.raises(SystemExit) as ending:
            main()
        printed, complaints = capsys.readouterr()
        assert ending.value.code == status, complaints
        return json.loads(printed)

    return run
