"""What goes into the bundle, and what stays out."""

import re
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

OWN_PACKAGES = {"sunkeel": "app/sunkeel", "plcconfig": "plcconfig", "opcua_server": "opcua_server"}
# The LGPL lets a user replace these, so they lie in the bundle as source files, outside its archive.
REPLACEABLE_PACKAGES = ("asyncua", "casadi", "PySide6", "shiboken6")

# Imported by name, where PyInstaller cannot see it.
WHOLE_PACKAGES = ("apprise", "pyomo.common", "pyomo.core", "pyomo.repn", "joblib.externals.loky")
HIDDEN_MODULES = (
    "matplotlib.backends.backend_svg",
    "multiprocessing.resource_tracker",
    "PySide6.QtOpenGL",
    "PySide6.QtOpenGLWidgets",
    "tzdata",
)

_EXTRAS = ("dask", "distributed", "gymnasium", "idaes", "stable_baselines3", "torch")
_TEST_TOOLS = ("hypothesis", "lxml", "mypy", "networkx", "openpyxl", "pandapower", "pytest", "sympy", "tornado")
_BUILD_TOOLS = ("_distutils_hack", "pip", "pkg_resources", "setuptools")
_UNUSED = ("_curses", "_tkinter", "tkinter", "PIL._avif", "PIL._webp", "pyomo.environ", "pyqtgraph.examples")
_UNUSED_QT = ("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtUiTools", "pyqtgraph.opengl")
_GPL = ("readline", "_gdbm", "_dbm")
EXCLUDED_MODULES = (*_EXTRAS, *_TEST_TOOLS, *_BUILD_TOOLS, *_UNUSED, *_UNUSED_QT, *_GPL)

# Loaded by name. PyInstaller finds what they link. Each pattern is below site-packages.
LOADED_LIBRARIES = (
    "casadi/libcasadi_nlpsol_ipopt.so",
    "casadi/libcasadi_nlpsol_ipopt.dll",
    "power_grid_model/**/*power_grid_model_c.so",
    "power_grid_model/**/*power_grid_model_c.dll",
)

_QT_PLUGINS = (
    *("qxcb", "qwayland", "qwindows", "qoffscreen"),
    *("xdg-shell", "bradient", "composeplatforminputcontextplugin", "qxdgdesktopportal"),
    *("qsvg", "qsvgicon", "qmodernwindowsstyle"),
)
_QT_LIBRARIES = (
    *("Core", "Gui", "Widgets", "OpenGL", "OpenGLWidgets", "Svg", "SvgWidgets", "Test"),
    *("DBus", "XcbQpa", "WaylandClient"),
)
_UNUSED_FILES = (
    "*/translations/*",
    "*/opengl32sw.dll",
    "casadi/libz.so.1",  # it would stand in for the system's, for every library
    "matplotlib/mpl-data/sample_data/*",
    "*.dist-info/direct_url.json",  # names a folder of the machine that built it
    "pip-*.dist-info/*",
)


def modules_in(folder: Path, package: str) -> list[str]:
    """Every module of a package but its tests, found without importing any."""
    paths = (path.relative_to(folder).with_suffix("").parts for path in sorted(folder.rglob("*.py")))
    return [".".join((package, *parts)).removesuffix(".__init__") for parts in paths if "tests" not in parts]


def data_in(folder: Path, package: str) -> list[tuple[str, str]]:
    """Each file that is no code, with its folder in the bundle."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix not in (".py", ".pyc"))
    return [(str(path), str(package / path.parent.relative_to(folder))) for path in files]


def is_wanted(name: str, source: str) -> bool:
    """Whether a file that PyInstaller collected from `source` stays, as `name`."""
    path = PurePath(name)
    if _is_system_library(PurePath(source)):
        return False
    if path.parts[0] == "PySide6" and "plugins" in path.parts:
        return path.stem.removeprefix("lib") in _QT_PLUGINS
    if qt := re.match(r"(?:lib)?Qt6(\w+)\.", path.name):
        return qt[1] in _QT_LIBRARIES
    return not any(fnmatchcase(path.as_posix(), pattern) for pattern in _UNUSED_FILES)


def _is_system_library(source: PurePath) -> bool:
    """On Linux these come from the distribution, which matches them to its drivers and mends their flaws."""
    in_system = re.fullmatch(r"(/usr)?/lib(64)?(/[\w-]+-linux-\w+)?", source.parent.as_posix())
    return bool(in_system) and not source.name.startswith("libpython")
