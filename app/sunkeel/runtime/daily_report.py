"""Scores a recorded day in a child process, so that the scan does not share its interpreter with the work."""

import asyncio
import json
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from plcconfig.errors import OperationError, Problem, reason
from plcconfig.files import read_text
from sunkeel.runtime.children import kill_tree, sunkeel_command

_PATIENCE_S = 300.0
_POLL_S = 0.1
_LARGEST_FILE_BYTES = 8 * 2**20


class Report(NamedTuple):
    scores: dict[str, float]
    page: str  # HTML


async def make_report(arguments: Sequence[str]) -> Report:
    """`arguments` are those of `sunkeel history`. Raises SunkeelError. Cancelling it ends the child."""
    try:
        with tempfile.TemporaryDirectory(prefix="sunkeel-report-", ignore_cleanup_errors=True) as folder:
            page, answer = Path(folder, "report.html"), Path(folder, "answer.json")
            await _run(sunkeel_command("history", *arguments, f"--report={page}", "--json"), answer)
            return await asyncio.to_thread(_read, page, answer)
    except TimeoutError:
        raise _failure(f"it took over {_PATIENCE_S:g} s") from None
    except OSError as error:
        raise _failure(reason(error)) from error


async def _run(command: list[str], answer: Path) -> None:
    unused = subprocess.DEVNULL
    with answer.open("wb") as output:
        child = subprocess.Popen(command, stdin=unused, stdout=output, stderr=unused)
    try:
        async with asyncio.timeout(_PATIENCE_S):
            while child.poll() is None:
                await asyncio.sleep(_POLL_S)
    finally:
        if child.poll() is None:
            kill_tree(child.pid)
            child.wait()


def _read(page: Path, answer: Path) -> Report:
    try:
        result = json.loads(read_text(answer, _LARGEST_FILE_BYTES))
    except ValueError:
        raise _failure("its process ended without an answer") from None
    if "errors" in result:
        raise OperationError(*(Problem(**problem) for problem in result["errors"]))
    scores = {key: value for key, value in result.items() if isinstance(value, float)}
    return Report(scores, read_text(page, _LARGEST_FILE_BYTES))


def _failure(cause: str) -> OperationError:
    return OperationError(Problem("daily report", cause, "Run `sunkeel history --report` in a terminal to see why."))
