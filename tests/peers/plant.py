"""Runs plant.js, and commissions a project for it."""

import json
import shutil
import subprocess
from pathlib import Path

from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.pki import Pki
from plcconfig.sheets.tag_csv import import_tags
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
from sunkeel.field.passwords import password_path
from tests.foreign import PEERS, node_script

NAMESPACE = "urn:nordlicht:anlage"
PASSWORD = "Polarlicht über Kiel"


class ForeignPlant:
    """The project is in `folder`, with its data in the default place. Certificates are trusted both ways."""

    def __init__(self, folder: Path, *options: str) -> None:
        self.folder, self.data, self.port = folder, folder / "data", free_port()
        self._pki = folder / "device-pki"
        arguments = ["--pki", self._pki, "--password", PASSWORD, "--port", self.port, *options]
        self._command = [*node_script("plant.js"), *map(str, arguments)]

    def __enter__(self):
        self._write_project()
        own = Pki(self.data / "pki")
        own.create()
        (trusted := self._pki / "trusted" / "certs").mkdir(parents=True)
        shutil.copy(own.certificate_path, trusted)
        password_path(self.data, "plant").parent.mkdir()
        password_path(self.data, "plant").write_text(PASSWORD, encoding="utf-8")
        self.certificate = Path(self.start()["certificate"])
        own.trust(self.certificate)
        return self

    def __exit__(self, *_):
        self.kill()

    def project(self, **overrides):
        """Double underscores stand for dots."""
        return ProjectFile.open(
            self.folder, {key.replace("__", "."): value for key, value in overrides.items()}
        ).project

    def start(self, *options: str) -> dict:
        with (self.folder / "plant.log").open("a") as log:
            self.process = subprocess.Popen(
                [*self._command, *options], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, text=True
            )
        return self._answer()

    def kill(self) -> None:
        with self.process:
            self.process.kill()

    def state(self, **changes) -> dict:
        """The truth, with the meter's samples and the writes since the last call. `sunW=` sets the sun."""
        print(json.dumps({"events": True, **changes}), file=self.process.stdin, flush=True)
        return self._answer()

    def _answer(self) -> dict:
        line = self.process.stdout.readline()
        assert line, (self.folder / "plant.log").read_text()
        return json.loads(line)

    def _write_project(self) -> None:
        server = {"endpoint": endpoint_at(self.port), "namespace": NAMESPACE, "login": "password", "user": "ems"}
        overrides = {f"servers.plant.{key}": value for key, value in server.items()} | {"control.scan_s": 0.1}
        path = self.folder / "plant.toml"
        path.write_text(render(ProjectFile.open("lab-6600w", overrides).project), encoding="utf-8")
        import_tags(ProjectFile.open(path), PEERS / "plant.csv", path)
