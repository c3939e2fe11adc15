import hashlib
import zipfile

import pytest
from packaging.requirements import Requirement

from installers.building import BuildError
from installers.wheelhouse import Target, missing, write_instructions

LINUX, WINDOWS = Target.of("linux-x86_64", "3.11"), Target.of("windows-x86_64", "3.13")


def add_wheel(folder, name, *needs):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(path := folder / f"{name}-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}-1.0.dist-info/METADATA", "".join(f"Requires-Dist: {need}\n" for need in needs))
    return path


def test_needs_are_judged_for_the_other_machine(tmp_path):
    add_wheel(tmp_path, "top", "middle[fast]>=1", "big; extra == 'cluster'")
    add_wheel(
        tmp_path,
        "middle",
        "top",
        "colour; sys_platform == 'win32'",
        "old<2; python_version < '3.12' and extra == 'fast'",
    )
    assert missing(tmp_path, Requirement("top"), LINUX) == ["old<2"]
    assert missing(tmp_path, Requirement("top[cluster]"), WINDOWS) == ["big", "colour"]


def test_a_conflict_is_found_before_the_wheels_travel(tmp_path):
    add_wheel(tmp_path, "top", "low>=2")
    add_wheel(tmp_path, "low")
    with pytest.raises(BuildError, match=r"does not meet low>=2"):
        missing(tmp_path, Requirement("top"), LINUX)


def test_each_wheel_is_pinned_by_its_hash(tmp_path):
    digest = hashlib.sha256(add_wheel(tmp_path / "wheels", "Some_Name").read_bytes()).hexdigest()
    write_instructions(tmp_path)
    assert (tmp_path / "requirements.txt").read_text() == f"some-name==1.0 --hash=sha256:{digest}\n"
    assert (tmp_path / "install.py").is_file()


def test_a_python_that_is_no_version_is_refused():
    with pytest.raises(BuildError, match=r"like 3\.12"):
        Target.of(None, "311")
