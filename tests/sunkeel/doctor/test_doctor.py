import json
import os
import shutil
import socket
import sqlite3
import sys
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from typer.testing import CliRunner

from opcua_server.ports import LOOPBACK, free_port
from opcua_server.security import certificates as x509_tools
from opcua_server.security.enrolment import import_certificate
from opcua_server.security.pki import CertificateRefusedError, Pki
from plcconfig.signals import Sample, ScanRecord
from sunkeel.cli import app
from sunkeel.doctor import certificates, clock, disk, display, ports
from sunkeel.doctor.examination import examine
from sunkeel.historian.store import Store
from sunkeel.workspace import Workspace
from tests.authority import Authority
from tests.support import sunkeel

REAL = {"servers.plc.endpoint": "hosted", "servers.plc.user": "plc"}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the fault is set up through Linux's own settings")


@pytest.fixture(autouse=True)
def _no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def workspace(tmp_path):
    return lambda overrides=(): Workspace.open("utility-6600kw", dict(overrides), tmp_path / "data")


@pytest.fixture
def pki(tmp_path):
    return Pki(tmp_path / "data" / "pki")


def troubles(findings):
    """What is not ok, as one text. Each must come with a remedy."""
    found = [finding for finding in findings if finding.status != "ok"]
    assert all(finding.remedy for finding in found)
    return "\n".join(f"{finding.status}: {finding.detail}. {finding.remedy}" for finding in found)


def record_scan(workspace, time_s):
    workspace.data.mkdir(exist_ok=True)
    project = workspace.file.project
    with closing(Store(workspace.historian_path, project)) as store:
        store.write([ScanRecord(time_s, dict.fromkeys(project.tags, Sample(0)))])


def test_a_fresh_machine_passes_and_is_left_as_it_was(tmp_path):
    environment = os.environ | {"SUNKEEL_HOME": str(tmp_path / "home")}
    done = sunkeel("doctor", "--json", f"--set=interface.port={free_port()}", cwd=tmp_path, env=environment)
    result = json.loads(done.stdout)
    assert result["ok"]
    checks = {finding["check"] for finding in result["findings"]}
    assert checks == {"project", "solver", "display", "clock", "ports", "disk", "certificates"}
    solved = [finding["detail"] for finding in result["findings"] if finding["check"] == "solver"]
    assert solved == ["Ipopt (bundled) solved a test problem", "HiGHS solved a test problem"]
    assert list(tmp_path.iterdir()) == []


def test_several_faults_show_together_with_their_remedies(tmp_path):
    (tmp_path / "file").touch()
    with socket.create_server((LOOPBACK, 0)) as held:
        sets = REAL | {"interface.port": held.getsockname()[1], "schedule.solver": tmp_path / "ipopt"}
        flags = [f"--set={key}={value}" for key, value in sets.items()]
        done = CliRunner().invoke(app, ["doctor", f"--data={tmp_path / 'file' / 'data'}", *flags])
        held.setblocking(False)
        with pytest.raises(BlockingIOError):  # nothing connected to it
            held.accept()
    assert done.exit_code == 1
    lines = done.stdout.splitlines()
    remedies = {line.split()[1]: lines[at + 1] for at, line in enumerate(lines) if line.startswith("failed")}
    assert list(remedies) == ["solver", "ports", "disk", "certificates"]
    for remedy, word in zip(remedies.values(), ("bundled", "interface.port", "--data", "cert create"), strict=True):
        assert word in remedy


def test_a_faulty_project_and_a_broken_library_hide_nothing_else(monkeypatch):
    monkeypatch.setitem(sys.modules, "sunkeel.planning.solver", None)
    found = list(examine("utility-6600kw", {"site.timezone": "Mars/Olympus"}, None))
    assert [check for check, finding in found if finding.status == "failed"] == ["project", "solver"]
    assert "is not a time zone" in found[0][1].detail
    assert "HiGHS solved a test problem" in [finding.detail for _, finding in found]


def test_a_port_in_use_is_fine_only_if_the_controller_holds_it(workspace):
    with socket.create_server((LOOPBACK, 0)) as held:
        port = {"interface.port": held.getsockname()[1]}
        assert troubles(ports.check_port(workspace(port))).startswith("warning")
        real = workspace(REAL | port)
        assert troubles(ports.check_port(real)).startswith("failed")
        with real.claimed():
            assert not troubles(ports.check_port(real))


@on_linux
def test_a_display_that_qt_cannot_open(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "nonesuch")
    assert troubles(display.check_display()).startswith("failed: Qt cannot open the display: Could not find")


@on_linux
def test_a_library_that_does_not_load_is_named_with_its_package(monkeypatch, tmp_path):
    (tmp_path / "libEGL.so.1").touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    found = troubles(display.check_display())
    assert found.startswith("failed: Qt cannot load libEGL.so.1.")
    assert found.endswith("apt install libegl1")


@on_linux
def test_a_machine_without_a_font(monkeypatch, tmp_path):
    (tmp_path / "fonts.conf").write_text(f"<fontconfig><cachedir>{tmp_path}</cachedir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    found = troubles(display.check_display())
    assert "warning: Qt draws on 'offscreen'" in found
    assert "failed: there is no font" in found


def test_a_retention_that_outgrows_the_disk_warns(workspace):
    days = {f"historian.{kind}_days": 36_500 for kind in ("samples", "ten_seconds")}
    greedy = workspace(days | {"control.scan_s": 0.1})
    assert disk.needed_bytes(greedy.file.project) > shutil.disk_usage(greedy.data.parent).free
    assert "lower the days under [historian]" in troubles(disk.check_folder(greedy))


def test_a_clock_behind_a_real_plants_history_warns_and_no_file_is_left(workspace):
    record_scan(real := workspace(REAL), time.time() + 3600)
    before = sorted(real.data.iterdir())
    assert troubles(clock.check_against_history(real)).startswith("warning: it is behind")
    assert not troubles(clock.check_against_history(workspace()))
    assert not troubles(disk.check_historian(real))
    assert sorted(real.data.iterdir()) == before


def test_a_historian_that_is_newer_or_damaged_fails(workspace):
    record_scan(own := workspace(), time.time())
    with closing(sqlite3.connect(own.historian_path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    assert "has format 99, from a newer Sunkeel" in troubles(disk.check_historian(own))
    own.historian_path.write_text("not a database, though long enough for a header" * 9)
    assert "cannot be read" in troubles(disk.check_historian(own))


def test_a_clock_that_fell_back_to_1970_fails(monkeypatch):
    assert not troubles(clock.check_date())
    monkeypatch.setattr(time, "time", lambda: 60.0)
    assert troubles(clock.check_date()).startswith("failed: it reads 1970-01-01 00:01 UTC")


@pytest.mark.parametrize(
    ("days", "start"), [(730, ""), (10, "warning: Sunkeel's own expires"), (-1, "failed: Sunkeel's own expired")]
)
def test_the_own_certificates_expiry(workspace, pki, days, start):
    pki.create(days)
    assert troubles(certificates.check_own(workspace())).partition(" on ")[0] == start


def test_a_certificate_made_while_the_clock_was_ahead(workspace, pki, monkeypatch):
    class NextYear(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(UTC) + timedelta(days=365)

    monkeypatch.setattr(x509_tools, "datetime", NextYear)
    pki.create()
    assert troubles(certificates.check_own(workspace())).startswith("failed: the clock is behind")


@on_linux
def test_a_key_that_is_exposed_mismatched_or_unreadable(workspace, pki):
    other = pki.create().certificate.public_bytes(Encoding.PEM)
    own = pki.create().certificate.public_bytes(Encoding.PEM)
    pki.key_path.chmod(0o644)
    assert troubles(certificates.check_own(workspace())).startswith("warning: other users can read")
    pki.key_path.write_bytes(pki.key_path.read_bytes().replace(own, other))
    assert "does not belong to its key" in troubles(certificates.check_own(workspace()))
    pki.key_path.write_text("lost")
    found = examine("utility-6600kw", {"interface.port": free_port()}, pki.folder.parent)
    assert "is not an RSA key" in troubles(finding for check, finding in found if check == "certificates")


def test_an_authority_that_ends_soon_and_its_list(workspace, pki, tmp_path):
    root = Authority(tmp_path / "root", "Root", days=(-1, 10))
    pki.request([], "Acme")
    import_certificate(pki, [issued := root.sign(pki.request_path), root.certificate])
    own = troubles(certificates.check_own(workspace()))
    assert own.startswith("warning: Sunkeel's issuer CN=Root expires")
    assert "cert request" in own
    pki.trust_authorities([root.certificate])
    expiry, unlisted = troubles(certificates.check_peers(workspace())).splitlines()
    assert expiry.startswith("warning: the authority CN=Root expires")
    assert "has no revocation list" in unlisted
    dates = "-crl_lastupdate", "200101000000Z", "-crl_nextupdate", "200201000000Z"
    pki.trust_authorities([root.revocation_list(issued, options=dates)])
    assert "was due for renewal on 2020-02-01" in troubles(certificates.check_peers(workspace()))
    assert "failed: Sunkeel's own was revoked by CN=Root" in troubles(certificates.check_own(workspace()))
    next(pki.folder.glob("authority/*.crl")).write_bytes(b"")
    assert ".crl is damaged" in troubles(certificates.check_peers(workspace()))


def test_peers_that_have_expired_or_wait(workspace, pki, tmp_path):
    (expired := Pki(tmp_path / "expired")).create(-1)
    name = pki.trust(expired.certificate_path).fingerprint[:16]
    stranger = Pki(tmp_path / "stranger").create().certificate.public_bytes(Encoding.DER)
    with pytest.raises(CertificateRefusedError, match="is not trusted"):
        pki.check_peer(stranger, None)
    first, second = troubles(certificates.check_peers(workspace())).splitlines()
    assert first.startswith(f"warning: trusted {name} expired")
    assert second.startswith("warning: 1 rejected waits")
