import configparser
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from installers.building import BuildError, version
from installers.bundle.notices import NOTICES
from installers.linux import deb

pytestmark = pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's dpkg-dev")


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """Of a bundle whose program is echo, built under a strict umask."""
    folder, umask = tmp_path_factory.mktemp("deb"), os.umask(0o077)
    try:
        (folder / "bundle").mkdir()
        shutil.copy("/bin/echo", folder / "bundle/sunkeel")
        (folder / "bundle" / NOTICES).write_text("Others' terms")
        return deb.build(folder / "bundle", folder, folder / "work")
    finally:
        os.umask(umask)


@pytest.fixture(scope="module")
def unpacked(package):
    output_of("dpkg-deb", "--raw-extract", package, package.parent / "unpacked")
    return package.parent / "unpacked"


def test_it_depends_on_what_its_programs_link_and_on_a_font(package):
    assert output_of("dpkg-deb", "--field", package, "Version") == f"{version()}\n"
    needs = output_of("dpkg-deb", "--field", package, "Depends")
    assert "libc6 (>= 2." in needs
    assert "fonts-dejavu-core" in needs
    assert "python" not in needs


def test_root_owns_its_files_and_anyone_reads_them(package):
    rows = [line.split() for line in output_of("dpkg-deb", "--contents", package).splitlines()]
    assert {row[1] for row in rows} == {"root/root"}
    assert {row[0] for row in rows} == {"drwxr-xr-x", "-rwxr-xr-x", "-rw-r--r--", "lrwxrwxrwx"}


def test_it_holds_the_program_its_icon_and_the_notices(unpacked):
    program = unpacked / (unpacked / "usr/bin/sunkeel").readlink().relative_to("/")
    assert output_of(program, "hello") == "hello\n"
    assert "Icon=sunkeel\n" in (unpacked / "usr/share/applications/sunkeel.desktop").read_text()
    assert "<svg" in (unpacked / "usr/share/icons/hicolor/scalable/apps/sunkeel.svg").read_text()
    assert (unpacked / "usr/share/doc/sunkeel/copyright").read_text().endswith("Others' terms")


def test_it_owns_no_folder_of_projects_or_settings(unpacked):
    assert {path.name for path in unpacked.iterdir()} == {"DEBIAN", "opt", "usr"}


def test_its_scripts_parse(unpacked):
    for name in ("postinst", "prerm", "postrm"):
        assert subprocess.call(["sh", "-n", unpacked / "DEBIAN" / name]) == 0


def test_the_service_is_unprivileged_watched_and_restarted(unpacked):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(unpacked / "usr/lib/systemd/system/sunkeel@.service")
    service = unit["Service"]
    assert f"--home /var/lib/sunkeel --no-create-home {service['User']}\n" in (unpacked / "DEBIAN/postinst").read_text()
    assert (service["Type"], service["Restart"], service["RestartPreventExitStatus"]) == ("notify", "on-failure", "2")
    assert int(service["WatchdogSec"]) > 0
    program, command, project, *_ = service["ExecStart"].split()
    assert (unpacked / Path(program).relative_to("/")).is_symlink()
    assert command == "run"
    assert project.removeprefix("/var/lib/") in service["StateDirectory"].split()  # so that tuning can be saved


def test_an_unfinished_bundle_is_refused(tmp_path):
    with pytest.raises(BuildError, match="not a finished bundle"):
        deb.build(tmp_path, tmp_path, tmp_path)
