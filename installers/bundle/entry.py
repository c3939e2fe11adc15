"""Where the bundle's programs start.

Sunkeel, joblib and multiprocessing start their children by calling `sys.executable` as if it were Python. Here that is
this program, so it answers to `-m` and `-c` as Python does. Any other command line is Sunkeel's.
"""

import io
import os
import re
import runpy
import sys
import warnings
from collections.abc import MutableMapping, Sequence
from pathlib import Path

WINDOWED_PROGRAM = "sunkeel-desktop"
_FORK = "--multiprocessing-fork"
_PYTHON_FLAG = re.compile(r"-[bBdEiIOPqsSuv]+|-[WX].+")


def as_python(arguments: Sequence[str]) -> list[str]:
    """The command line as Python's, without the interpreter's flags: it starts with -m, -c or the fork's flag."""
    rest = list(arguments)
    while rest and (rest[0] in ("-W", "-X") or _PYTHON_FLAG.fullmatch(rest[0])):
        del rest[: 2 if rest[0] in ("-W", "-X") else 1]
    return rest if len(rest) > 1 and rest[0] in ("-m", "-c", _FORK) else ["-m", "sunkeel", *arguments]


def restore_environment(environment: MutableMapping[str, str]) -> None:
    """A foreign program, such as an external Ipopt, must not load the bundle's libraries in place of its own."""
    if (original := environment.pop("LD_LIBRARY_PATH_ORIG", None)) is not None:
        environment["LD_LIBRARY_PATH"] = original
    else:
        environment.pop("LD_LIBRARY_PATH", None)
    environment["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so our own children set the path for themselves


def _ignore_warnings(filters: str) -> None:
    """A frozen Python does not read PYTHONWARNINGS, by which a study quietens joblib's tracker."""
    for message in re.findall(r"(?:^|,)ignore:([^:,]+)(?=,|$)", filters):
        warnings.filterwarnings("ignore", re.escape(message))


def _work_for_parent(arguments: Sequence[str]) -> None:
    if arguments[0].isdigit():  # joblib on Windows gives only its pipe
        from joblib.externals.loky.backend.popen_loky_win32 import main as work

        work(pipe_handle=int(arguments[0]), parent_pid=os.getppid())
    else:
        from multiprocessing.spawn import freeze_support

        freeze_support()


def _run(arguments: Sequence[str]) -> None:
    kind, target, *rest = as_python(arguments)
    if kind == _FORK:
        _work_for_parent([target, *rest])
    elif kind == "-c":
        sys.argv = [kind, *rest]
        exec(target, {"__name__": "__main__"})
        if sys.stdout.closed:  # by a resource tracker, and PyInstaller's loader flushes it last of all
            vars(sys).update(dict.fromkeys(("stdout", "__stdout__"), io.StringIO()))
    else:
        sys.argv = [kind, *rest]
        runpy.run_module(target, run_name="__main__", alter_sys=True)


if sys.platform == "win32":

    def _run_on_this_system(arguments: Sequence[str]) -> None:
        import ctypes

        if not ctypes.windll.kernel32.GetConsoleCP():  # with no console to share, each child would open its own
            sys.executable = str(Path(sys.executable).with_stem(WINDOWED_PROGRAM))
        sys.stdin = sys.stdin or io.StringIO()
        sys.stdout = sys.stdout or Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
        is_child = as_python(arguments)[2:] != list(arguments)
        if sys.stderr or is_child:
            sys.stderr = sys.stderr or Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
            _run(arguments)
            return
        sys.stderr = said = io.StringIO()
        try:
            _run(arguments)
        except SystemExit as end:
            if end.code:  # started from the menu, it has nowhere else to say why it gave up
                ctypes.windll.user32.MessageBoxW(None, said.getvalue()[-2000:], "Sunkeel", 0x10)
            raise

else:
    _run_on_this_system = _run


def main() -> None:
    restore_environment(os.environ)
    _ignore_warnings(os.environ.get("PYTHONWARNINGS", ""))
    _run_on_this_system(sys.argv[1:])


if __name__ == "__main__":
    main()
