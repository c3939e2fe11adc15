"""A reader who follows one page from top to bottom, in one folder and on ports of its own."""

import contextlib
import io
import json
import re
import runpy
import shlex
import sqlite3
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest import mock

import tomlkit

from opcua_server.ports import free_port
from sunkeel.cli import main
from tests.foreign import node_script
from tests.manual import command_lines, givens
from tests.support import REPOSITORY, sunkeel, wait_until

_PASSWORD = "Polarlicht"  # the one that docs/commissioning.md gives its plant
_FILE_TOOLS = ("cp", "mkdir", "mv")
_MARK_IT = "Put <!-- not run: REASON --> on the line before the block."
_PRESET = REPOSITORY / "plcconfig" / "presets" / "utility-6600kw.toml"


class Reader(contextlib.ExitStack):
    """The working folder is the reader's own. Leaving it stops the servers that the page started."""

    def __init__(self, recorded_plant):
        super().__init__()
        self._recorded_plant = recorded_plant
        self._project = tomllib.loads(_PRESET.read_text(encoding="utf-8"))
        self._port, self._own_ports, self._fingerprint = free_port(), {}, "FINGERPRINT"
        self._test_plant = None

    def follow(self, block):
        text = self._on_own_ports(block.text)
        if block.marker:
            self._provide(str(Path(block.detail).parent))
            with Path(block.detail).open("a" if block.marker == "append" else "x", encoding="utf-8") as file:
                file.write(text)
        match block.language:
            case "sh" | "console":
                self._shell(block._replace(text=text))
            case "python":
                self._python(block, text)
            case "toml":
                self._toml(block, text)
            case "csv":
                Path("shown.csv").write_text(text, encoding="utf-8")
                assert json.loads(_in_process(["inspect", "shown.csv", "--json"]))["rows"] == text.count("\n") - 1
            case "sql":
                self._provide("my-plant")
                with contextlib.closing(sqlite3.connect("my-plant/data/historian.sqlite")) as historian:
                    assert historian.execute(text).fetchall()
            case "text":
                assert not re.search(r"^\W*sunkeel ", text, re.MULTILINE), "commands belong in an sh block"
            case _:
                raise AssertionError(f"a block in '{block.language}' cannot be run. Name its language, or: {_MARK_IT}")

    def _on_own_ports(self, text):
        def own(address):
            assert address["host"] == "127.0.0.1", f"{address[0]} is not this test's to reach. {_MARK_IT}"
            return f"://127.0.0.1:{self._own_port(address['port'])}"

        return re.sub(r"://(?P<host>[^:/\s\"']+)(?::(?P<port>\d+))?", own, text)

    def _own_port(self, written):
        return self._own_ports.setdefault(written, free_port())

    def _provide(self, text):
        for name in re.findall(r"[\w.-]+", text):
            givens.provide(name, Path.cwd(), self._recorded_plant)

    def _python(self, block, text):
        self._provide(text)
        Path(name := block.detail or "example.py").write_text(text, encoding="utf-8")
        runpy.run_path(name)

    def _toml(self, block, text):
        """A fragment joins the default preset, with the page's earlier ones. A later command loads a named file."""
        fragment = tomllib.loads(text)
        if not block.marker:
            self._provide(text)
            self._project = _merged(self._project, fragment)
            Path("fragments.toml").write_text(tomlkit.dumps(self._project), encoding="utf-8")
            _in_process(["check", "fragments.toml"])

    def _shell(self, block):
        printed = "".join(map(self._command, command_lines.lines_of(block)))
        if block.language == "console":  # live values differ, so a line's last word is not compared
            for line in (line for line in block.text.splitlines() if not line.startswith("$ ")):
                assert " ".join(line.split()[:-1]) in " ".join(printed.split())

    def _command(self, line):
        program, *words = shlex.split(line.replace("FINGERPRINT", self._fingerprint), comments=True)
        if program == "node":
            return self._start_test_plant(words)
        assert program in ("sunkeel", *_FILE_TOOLS), f"`{line}` cannot be run here. {_MARK_IT}"
        assert words[:1] != ["bench"], f"`{line}` takes too long. {_MARK_IT}"
        assert not re.search(r"(?<!--path) [/~$]|\.\.", line), f"`{line}` leaves the test's folder. {_MARK_IT}"
        if words[:1] != ["init"]:
            self._provide(" ".join(words))
        words = [found for word in words for found in _expanded(word)]
        if program == "sunkeel":
            return self._sunkeel(words, status=1 if "# fails" in line else 0)
        subprocess.run([program, *words], check=True)
        if plant := self._test_plant:  # it notices a moved certificate in its own time, but for sure at its start
            plant.communicate()
            self._launch_test_plant(plant.args)
        return ""

    def _sunkeel(self, words, status):
        """Only what a person at a terminal would not need is added: a free port, and the password by pipe."""
        command, _ = command_lines.command_for(words := words or ["desktop"])
        flags = command_lines.flags_of(command)
        words += ["--password-stdin"] * ("--password-stdin" in flags) + [f"--port={self._port}"] * ("--port" in flags)
        words += [f"--set=interface.port={self._port}"] * (command.name == "doctor")
        if command.name == "desktop":
            assert "live" in sunkeel(*words, "--until-live").stdout
        elif command.name == "run" and "--duration" in words:
            return sunkeel(*words, status=status).stdout
        elif command.name in ("run", "plant"):
            self._serve(words)
        else:
            assert command.name != "train" or {"--autopilot", "--list", "--attempts"} & {*words}, _MARK_IT
            return _in_process(words, status)
        return ""

    def _serve(self, words):
        log = Path(f"{words[0]}.out")
        with log.open("w") as output:
            server = subprocess.Popen([sys.executable, "-m", "sunkeel", *words], stdout=output, stderr=output)
        self.callback(_stop, server, log)
        # The controller's status line follows its first scan; the plant is ready once it names its address.
        ready = re.compile(r"plant is at|\d\d:\d\d:\d\d")
        wait_until(lambda: server.poll() is not None or ready.search(log.read_text(encoding="utf-8")))
        assert server.poll() is None, log.read_text(encoding="utf-8")

    def _start_test_plant(self, words):
        script, *options = words
        assert script == "tests/peers/plant.js", _MARK_IT
        Path("tests").symlink_to(REPOSITORY / "tests")
        return self._launch_test_plant([*node_script("plant.js"), *options, "--port", str(self._own_port("4850"))])

    def _launch_test_plant(self, command):
        """The end of its input ends it."""
        pipe = subprocess.PIPE
        self._test_plant = self.enter_context(subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True))
        self._fingerprint = json.loads(first_line := self._test_plant.stdout.readline())["fingerprint"]
        return first_line


def _expanded(word):
    return sorted(map(str, Path().glob(word) if "*" in word else ())) or [word]


def _in_process(words, status=0):
    """The real entry point, without the seconds that a new interpreter spends on imports."""
    stdin, printed, said = io.TextIOWrapper(io.BytesIO(f"{_PASSWORD}\n".encode())), io.StringIO(), io.StringIO()
    with mock.patch.multiple(sys, argv=["sunkeel", *words], stdin=stdin, stdout=printed, stderr=said):
        try:
            main()
            ended = 0
        except SystemExit as end:
            ended = end.code or 0
    assert ended == status, f"sunkeel {' '.join(words)}\n{printed.getvalue()}{said.getvalue()}"
    return printed.getvalue()


def _stop(server, log):
    server.terminate()
    status, said = server.wait(60), log.read_text(encoding="utf-8")
    assert status == 0, said
    assert "Traceback" not in said


def _merged(table, changes):
    nested = {key for key in changes.keys() & table.keys() if isinstance(changes[key], dict)}
    return table | changes | {key: _merged(table[key], changes[key]) for key in nested}
