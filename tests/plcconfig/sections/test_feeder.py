import pytest

from plcconfig.errors import InputError
from plcconfig.sections.tariff import Tariff
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
from tests.support import preset, utility


def test_the_preset_holds_the_papers_figures():
    feeder = preset("feeder-41-bus").feeder
    assert sorted(map(int, feeder.bus_names)) == list(range(1, 42))
    assert len(feeder.lines) == 40
    assert sum(load.peak_kw for load in feeder.loads.values()) == pytest.approx(15_206.27)
    assert {site.bus: site.rating_kw for site in feeder.pv.values()} == {"19": 8500, "28": 4000, "40": 10_300}
    assert sum(battery.energy_kwh for battery in feeder.batteries.values()) == 78_580


def test_a_feeder_is_written_out_only_for_a_project_that_has_one():
    original = preset("feeder-41-bus", feeder__profit__subsidy_per_kwh=0.1, feeder__batteries__battery_9__life=0.7)
    again = ProjectFile(render(original)).project
    assert (again.feeder, again.tariff) == (original.feeder, original.tariff)
    assert "[feeder" not in render(utility())
    assert "[tariff" not in render(utility())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('{ bus = "9", power_kw', "{ bus = 99, power_kw", "battery_9.bus: there is no bus '99'. Name one of the"),
        ('from_bus = "39", to_bus = "41"', "from_bus = 93, to_bus = 41", "bus '93' is not connected to the source"),
        ('to_bus = "41"', 'to_bus = "41", in_service = false', "bus '41' is not connected to the source. Join"),
        ('from_bus = "2", to_bus = "3"', "from_bus = 3, to_bus = 3", "both its ends are at bus '3'"),
        ('source_bus = "1"', "source_bus = 0", "there is no bus '0'"),
        ("peak_kw = 576,", "peek_kw = 576,", "Did you mean 'peak_kw'?"),
        ("peak_kw = 576,", 'peak_kw = "576",', "'576' is not a number"),
        ("unequal_life = 0.8 ", "unequal_life = 0.8, soc_initial = 0.1 ", "is outside the battery's SOC range"),
        ('outage = "battery_4"', 'outage = "batery_4"', "Did you mean 'battery_4'?"),
        ("upkeep_per_kw = 60", "upkep_per_kw = 60", "Did you mean 'upkeep_per_kw'?"),
        ("prices = [[8.0,", "prices = [[22,", "the hours do not rise"),
    ],
)
def test_a_mistake_is_reported_at_its_line(old, new, message, tmp_path):
    text = render(preset("feeder-41-bus"))
    line = text[: text.index(old)].count("\n") + 1
    with pytest.raises(InputError) as caught:
        ProjectFile(text.replace(old, new), tmp_path / "plant.toml").project  # noqa: B018
    assert f"plant.toml:{line}: " in str(caught.value.problems[0])
    assert message in str(caught.value.problems[0])


@pytest.mark.parametrize(("hour", "price"), [(0, 0.3583), (7.99, 0.3583), (8, 0.5583), (20.99, 0.5583), (21, 0.3583)])
def test_the_last_price_runs_on_past_midnight(hour, price):
    assert Tariff().price_at(hour) == price
