"""Opens another window, in a process that outlives this one."""

from PySide6.QtCore import QProcess

from sunkeel.processes.children import sunkeel_command


def start_sunkeel(*arguments: object) -> bool:
    program, *rest = sunkeel_command(*arguments)
    process = QProcess()
    process.setProgram(program)
    process.setArguments(rest)
    process.setStandardInputFile(QProcess.nullDevice())
    return bool(process.startDetached())
