"""What the control room remembers for this user."""

from PySide6.QtCore import QSettings

from plcconfig.home import user_folder

_FORMAT = 1


def preferences() -> QSettings:
    settings = QSettings(str(user_folder() / "desktop.ini"), QSettings.Format.IniFormat)
    if not settings.contains("format"):
        settings.setValue("format", _FORMAT)
    return settings
