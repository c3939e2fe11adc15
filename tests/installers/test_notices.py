import sys
import sysconfig
from pathlib import Path

import pytest

from installers.building import BuildError
from installers.bundle import notices
from installers.bundle.inventory import Manifest, is_accepted, take_inventory


@pytest.fixture
def manifest(tmp_path):
    return Manifest(tmp_path / "site", Path(sys.base_prefix), Path(sysconfig.get_path("stdlib")), "3.11.0", {})


def install(manifest, name, metadata, *files):
    """As pip would, and has PyInstaller collect the first file."""
    info = f"{name}-1.2.dist-info"
    content = {file: f"the text of {file}" for file in files}
    content[f"{info}/METADATA"] = f"Metadata-Version: 2.4\nName: {name}\nVersion: 1.2\n{metadata}\n"
    content[f"{info}/RECORD"] = "".join(f"{file},,\n" for file in content)
    for file, text in content.items():
        (manifest.site / file).parent.mkdir(parents=True, exist_ok=True)
        (manifest.site / file).write_text(text)
    manifest.files[files[0]] = manifest.site / files[0]


def test_the_notices_cover_what_is_bundled_and_nothing_else(manifest, tmp_path):
    stated = "Classifier: License :: OSI Approved :: MIT License\nProject-URL: Source, https://sun.example"
    install(manifest, "sun", stated, "sun.py", "sun-1.2.dist-info/LICENSE")
    install(manifest, "moon", "License: GPL-3.0-only", "moon.py")
    del manifest.files["moon.py"]
    notices.write(take_inventory(manifest), tmp_path)
    text = (tmp_path / notices.NOTICES).read_text()
    assert "sun 1.2\n  Licence: MIT\n  Text:    licences/sun/\n  Source:  https://sun.example\n" in text
    assert "Python 3.11.0\n" in text
    assert "moon" not in text
    assert (tmp_path / "licences/sun/LICENSE").read_text() == "the text of sun-1.2.dist-info/LICENSE"


@pytest.mark.parametrize(
    ("metadata", "files", "complaint"),
    [
        ("", ["p.py", "p-1.2.dist-info/LICENSE"], "'none stated' is not among"),
        ("License-Expression: GPL-3.0-only", ["p.py", "p-1.2.dist-info/LICENSE"], "'GPL-3.0-only' is not among"),
        ("License-Expression: MIT", ["p.py"], "no licence file"),
        ("License-Expression: MIT", ["libreadline.so.8", "p-1.2.dist-info/LICENSE"], "not listed"),
        ("License-Expression: MIT", ["libQt6Charts.so.6", "p-1.2.dist-info/LICENSE"], "not listed"),
        ("License-Expression: MIT", ["libipopt.so.3", "p-1.2.dist-info/LICENSE"], "no longer at"),
    ],
)
def test_an_unknown_or_gpl_licence_stops_the_build(manifest, metadata, files, complaint):
    install(manifest, "p", metadata, *files)
    with pytest.raises(BuildError, match=complaint):
        take_inventory(manifest)


def test_a_file_of_no_package_stops_the_build(manifest):
    manifest.files["stray.py"] = manifest.site / "stray.py"
    with pytest.raises(BuildError, match="belongs to no package"):
        take_inventory(manifest)


def test_metis_4_is_marked_as_not_to_be_passed_on(manifest):
    licence = "casadi/include/licenses/metis-external/metis-4.0/LICENSE"
    install(manifest, "p", "License: MIT", "libcoinmetis-2.dll", "p-1.2.dist-info/LICENSE", licence)
    assert [part.name for part in take_inventory(manifest) if part.is_restricted] == ["METIS 4"]


def test_a_choice_needs_one_accepted_licence_and_a_combination_all():
    assert is_accepted("GPL-2.0-only OR MIT")
    assert not is_accepted("GPL-2.0-only AND MIT")
    assert not is_accepted("GPL-2.0-only AND (Zlib OR MIT)")
