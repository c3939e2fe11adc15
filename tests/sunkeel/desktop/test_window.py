"""The window before it has a controller."""

import pytest

from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.overview import OverviewPage
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.window import PAGES, MainWindow


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("SUNKEEL_HOME", str(tmp_path))
    return tmp_path


def test_the_application_has_its_icon():
    application = qt_application()
    corner, middle = (application.windowIcon().pixmap(64).toImage().pixelColor(at, at) for at in (0, 30))
    assert (corner.alpha(), middle.name(), application.desktopFileName()) == (0, "#f6c445", "sunkeel")


@pytest.mark.parametrize("page", ["Units", "99", "-1"])
def test_damaged_preferences_count_as_none(home, page, qtbot):
    (home / "desktop.ini").write_text(f"[General]\npage={page}\ngeometry=wide\ntheme=pink\n", encoding="utf-8")
    qt_application()
    with Connection(None) as connection:
        qtbot.addWidget(window := MainWindow(connection))
        assert isinstance(window.front_page, OverviewPage)


def test_a_new_page_needs_only_its_class_and_is_built_when_first_opened(home, qtbot):
    class WeatherPage(Page):
        title = "Weather"

    class Window(MainWindow):
        page_kinds = (*PAGES, WeatherPage)

    qt_application()
    with Connection(None) as connection:
        qtbot.addWidget(window := Window(connection))
        window.show()
        assert [type(page) for page in window.findChildren(Page)] == [OverviewPage]
        view = window.menuBar().actions()[1].menu()
        next(entry for entry in view.actions() if entry.text() == "Weather").trigger()
        assert isinstance(window.front_page, WeatherPage)
        assert window.front_page.isVisible()
