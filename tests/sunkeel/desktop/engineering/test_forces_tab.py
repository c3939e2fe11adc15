"""Forcing a tag and resetting a latch in the real window, on a real controller and plant."""

from sunkeel.desktop.pages.engineering import EngineeringPage
from sunkeel.desktop.pages.units import UnitsPage
from sunkeel.desktop.value_text import reading_text
from tests.desktop import live_window, local_plant

LATCH = {"when": "battery.soc > 0.9", "action": "limit-charge", "limit_kw": 500, "unit": "battery", "latching": True}


def test_a_force_is_plain_to_see_and_the_latch_that_it_trips_outlasts_it(tmp_path, qtbot, click, until):
    overrides = {f"interlocks.full.{key}": value for key, value in LATCH.items()}
    with local_plant(tmp_path, speed="5", **overrides) as plant, live_window(plant.endpoint, qtbot) as window:
        page = window.open_page(EngineeringPage)
        page.tabs.setCurrentWidget(tab := page.forces)
        until(tab.tag.count)
        tab.tag.setCurrentText("battery.soc")
        tab.value.setValue(93)
        qtbot.keyClicks(tab.reason, "<b>Loop</b> test")
        click(tab.force, "Force")
        until(lambda: tab.table.rows and tab.release.isEnabled() and window.header.forced.isVisible())
        tag, value, _, user, reason = tab.table.rows[0]
        assert (tag, value, user, reason) == ("battery.soc", "93.0 %", "local", "<b>Loop</b> test")
        until(lambda: window.snapshot.samples["interlock.full"].value)
        assert reading_text(window.snapshot, "battery.soc_used").endswith(" % FORCED")

        click(tab.release)
        until(lambda: not (tab.table.rows or window.header.forced.isVisible()))
        units = window.open_page(UnitsPage)
        until(lambda: units.faceplates and units.faceplates["battery"].resets["full"].isVisible())
        assert window.snapshot.samples["battery.can_charge_kw"].value <= 500
        click(reset := units.faceplates["battery"].resets["full"], "Reset")
        until(lambda: reset.isHidden() and window.snapshot.samples["battery.can_charge_kw"].value > 500)
