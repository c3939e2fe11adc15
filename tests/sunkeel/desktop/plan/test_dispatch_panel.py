import pytest

from sunkeel.desktop.pages.plan import PlanPage
from tests.desktop import live_window, local_plant


@pytest.fixture
def window(tmp_path, qtbot):
    with (
        local_plant(tmp_path / "data", "twin-battery-10kw", **{"control.strategy": "dispatch"}) as plant,
        live_window(plant.endpoint, qtbot) as window,
    ):
        yield window


def test_a_demand_is_loaded_drawn_against_its_delivery_and_withdrawn(window, until, click, tmp_path):
    panel, path = window.open_page(PlanPage).dispatch, tmp_path / "demand.csv"
    until(lambda: panel.isVisible() and "There is no demand" in panel.summary.text())
    path.write_text("time,demand_kw\n" + "".join(f"2026-05-12T{hour}:00-05:00,-2\n" for hour in (10, 11, 12)))
    dialog = panel.load_demand(path)
    until(dialog.accept_button.isEnabled)
    dialog.accept_button.click()

    def last(curve):
        values = curve.getData()[1]
        return 0 if values is None else values[-1]

    until(lambda: last(panel.ahead["demand_kw"]) == last(panel.past["dispatch.demand_kw"]) == -2)
    until(lambda: last(panel.past["lithium.share_kw"]) < 0 and last(panel.past["lithium.p_kw"]) < 0)
    assert last(panel.ahead["lithium_soc"]) > 50
    assert "demand of −2.00 kW" in panel.summary.text()
    click(panel.withdraw, "Withdraw the demand")
    until(lambda: "There is no demand" in panel.summary.text() and not last(panel.ahead["demand_kw"]))
    window._connection.ask(lambda client: client.tune({"control.strategy": "none"}))
    until(panel.isHidden)
