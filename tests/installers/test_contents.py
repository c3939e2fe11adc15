import pytest

from installers.building import CHECKOUT, ICON
from installers.bundle import contents


@pytest.mark.parametrize(
    ("name", "folder", "is_wanted"),
    [
        ("libGL.so.1", "/lib/x86_64-linux-gnu", False),
        ("libreadline.so.8", "/usr/lib64", False),
        ("libpython3.11.so.1.0", "/usr/lib/x86_64-linux-gnu", True),
        ("_ssl.cpython-311-x86_64-linux-gnu.so", "/usr/lib/python3.11/lib-dynload", True),
        ("casadi/libipopt.so.3", "/env/lib", True),
        ("PySide6/Qt/lib/libQt6Widgets.so.6", "/env", True),
        ("PySide6/Qt6Widgets.dll", "/env", True),
        ("PySide6/Qt/lib/libQt6WaylandCompositor.so.6", "/env", False),
        ("PySide6/plugins/platforms/qwindows.dll", "/env", True),
        ("PySide6/Qt/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so", "/env", False),
    ],
)
def test_system_libraries_and_unused_qt_stay_out(name, folder, is_wanted):
    assert contents.is_wanted(name, f"{folder}/{name.rpartition('/')[2]}") == is_wanted


def test_a_package_goes_in_whole_but_for_its_tests(tmp_path):
    for name in ("__init__.py", "a/b.py", "a/page.html", "a/tests/test_b.py", "__pycache__/c.pyc"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert contents.modules_in(tmp_path, "p") == ["p", "p.a.b"]
    assert [(file[-9:], folder.replace("\\", "/")) for file, folder in contents.data_in(tmp_path, "p")] == [
        ("page.html", "p/a")
    ]


def test_what_the_build_names_is_in_the_checkout():
    assert ICON.is_file()
    assert all((CHECKOUT / folder / "__init__.py").is_file() for folder in contents.OWN_PACKAGES.values())
