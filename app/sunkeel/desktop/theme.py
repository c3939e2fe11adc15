"""Colours and fonts. The room is grey while all is well; strong colour means an alarm."""

from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from plcconfig.alarms import Priority


@dataclass(frozen=True, slots=True)
class Theme:
    window: str
    panel: str
    field: str
    text: str
    muted: str
    line: str
    band: str
    accent: str
    curves: tuple[str, ...]


THEME = Theme(
    window="#dfe1e4",
    panel="#eff0f2",
    field="#ffffff",
    text="#1d2126",
    muted="#5a626c",
    line="#b4b9c0",
    band="#c5d3e0",
    accent="#2f5d8a",
    curves=("#1d2126", "#2f6fae", "#3d8b74", "#8a6d3b", "#7b5ea7", "#7d858f"),
)

# Fill, text and a mark: priority is never told by colour alone.
ALARM_STYLES: dict[Priority, tuple[str, str, str]] = {
    "critical": ("#c4161c", "#ffffff", "■"),
    "high": ("#f08a00", "#000000", "▲"),
    "medium": ("#f2d000", "#000000", "◆"),
    "low": ("#9fd3f0", "#000000", "●"),
}


def apply_theme(application: QApplication) -> None:
    theme, role = THEME, QPalette.ColorRole
    palette = QPalette(QColor(theme.panel), QColor(theme.window))
    for part in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(part, QColor(theme.text))
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(theme.line))
    palette.setColor(role.Base, QColor(theme.field))
    palette.setColor(role.AlternateBase, QColor(theme.panel))
    palette.setColor(role.PlaceholderText, QColor(theme.muted))
    palette.setColor(role.Highlight, QColor(theme.accent))
    palette.setColor(role.HighlightedText, QColor(theme.field))
    application.setStyle("Fusion")
    application.setPalette(palette)
    pg.setConfigOptions(background=theme.panel, foreground=theme.muted, antialias=True)
