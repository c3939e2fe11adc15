"""Colours. The room is grey while all is well; strong colour means an alarm."""

from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from plcconfig.tables.alarms import Priority


@dataclass(frozen=True, slots=True)
class Theme:
    window: str
    panel: str
    field: str
    text: str
    muted: str
    line: str
    band: str  # a normal range
    accent: str
    doubt: str  # a value that cannot be trusted
    curves: tuple[str, ...]  # the first is the ink, and the last a grey


THEMES = {
    "light": Theme(
        window="#dcdee1", panel="#ebecee", field="#f8f9fa", text="#1d2126", muted="#565e68", line="#aab0b8",
        band="#c0cfdd", accent="#2f5d8a", doubt="#8f2d8f",
        curves=("#1d2126", "#2f6fae", "#2f8068", "#8a6d3b", "#7b5ea7", "#a0566b", "#3f8fa0", "#7d858f"),
    ),
    "dark": Theme(
        window="#24272b", panel="#2e3237", field="#1b1d20", text="#e2e5e9", muted="#a5acb5", line="#5a616a",
        band="#44576b", accent="#84b0dc", doubt="#e39be3",
        curves=("#e2e5e9", "#74aee8", "#6cc2a5", "#cbab72", "#b49be0", "#dc93a8", "#74c7d8", "#8d959f"),
    ),
}  # fmt: skip

# Fill, text and a mark: priority is never told by colour alone.
ALARM_STYLES: dict[Priority, tuple[str, str, str]] = {
    "critical": ("#c4161c", "#ffffff", "■"),
    "high": ("#f08a00", "#000000", "▲"),
    "medium": ("#f2d000", "#000000", "◆"),
    "low": ("#9fd3f0", "#000000", "●"),
}

_in_use = THEMES["light"]


def theme() -> Theme:
    """Widgets may read it once: the window builds them anew when it changes."""
    return _in_use


def line_width_px() -> int:
    """In device pixels. One of them is too faint on a dense screen."""
    return round(QApplication.primaryScreen().devicePixelRatio()) or 1


def apply_theme(application: QApplication, name: str) -> None:
    global _in_use
    _in_use = colours = THEMES[name]
    role, palette = QPalette.ColorRole, QPalette(QColor(colours.panel), QColor(colours.window))
    for part in (role.WindowText, role.Text, role.ButtonText, role.ToolTipText):
        palette.setColor(part, QColor(colours.text))
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(colours.curves[-1]))
    for part, colour in (
        (role.Base, colours.field),
        (role.ToolTipBase, colours.field),
        (role.AlternateBase, colours.panel),
        (role.PlaceholderText, colours.muted),
        (role.Highlight, colours.accent),
        (role.Link, colours.accent),
        (role.HighlightedText, colours.field),
    ):
        palette.setColor(part, QColor(colour))
    application.setStyle("Fusion")
    application.setPalette(palette)
    # pyqtgraph draws wide lines fast only if it need not smooth them.
    pg.setConfigOptions(background=colours.panel, foreground=colours.muted, antialias=line_width_px() == 1)
