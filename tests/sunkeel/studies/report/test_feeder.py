import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np

from sunkeel.studies.feeder.result import BatteryResult, FeederResult, PvResult, SmoothingRow
from sunkeel.studies.report.feeder import write_feeder_report
from tests.support import utility

NEW_YEAR_S = 1_767_225_600  # 2026-01-01 00:00 UTC
ODD_NAME = r"<script>R&D</script> $\frac$ {{ 1 }}"


def three_buses(days):
    """Without storage, bus 2 is too high at noon on the last day and too low at 20:00."""
    periods = 96 * days
    wave = np.sin(np.arange(periods) * np.pi / 48)
    voltages_pu = 1 + np.outer(wave, [0, 0.01, 0.02])
    baseline_pu = voltages_pu.copy()
    baseline_pu[[-48, -16], 2] = 1.07, 0.92
    return FeederResult(
        case="arbitrage",
        bus_names=("source", "1", "2"),
        branches=((0, 1), (1, 2)),
        positions=((0, 0), (1, 0), (2, 0)),
        limits_pu=(0.94, 1.04),
        times_s=NEW_YEAR_S + 900.0 * np.arange(periods),
        voltages_pu=voltages_pu,
        baseline_voltages_pu=baseline_pu,
        batteries=(
            BatteryResult(ODD_NAME, 2, 100 * np.sign(wave), 0.5 + wave / 4, np.linspace(0.9, 0.8, periods), 0.9),
        ),
        pv_sites=(PvResult("roof", 1, wave.clip(0), wave.clip(0), 0 * wave, 50, 2),),
        prices=0.4 + 0.1 * np.sign(wave),
        smoothing_table=(SmoothingRow("roof", 5, 1234, 8.5), SmoothingRow("roof", None, 987, 3.0)),
        grid_kw=wave,
        baseline_grid_kw=2 * wave,
        profit_terms={"energy": 5000, "upkeep": -1200},
        baseline_profit_terms={"voltage_fines": -700},
        currency="CNY",
    )


def written(tmp_path, result):
    write_feeder_report(tmp_path / "feeder.html", utility(site__name=ODD_NAME, site__timezone="UTC"), result)
    page, texts, parser = (tmp_path / "feeder.html").read_text(encoding="utf-8"), [], HTMLParser()
    parser.handle_data = lambda text: texts.append(text.strip())
    parser.feed(page)
    return page, "|".join(filter(None, texts))


def test_a_day_sets_its_figures_beside_the_baseline_and_keeps_names_as_text(tmp_path):
    page, text = written(tmp_path, three_buses(1))
    for expected in (
        "Lowest voltage|pu|0.9200|0.9800",
        "Out of limits|bus-periods|2|0",
        "Profit|CNY a year|-700|3,800",
        "Voltage fines|CNY a year|-700|0",
        "Without storage, highest voltage: 1.0700 pu at bus 2, 2026-01-01 12:00",
        "With storage, lowest voltage: 0.9800 pu at bus 2, 2026-01-01 18:00",
        "roof|5 min|1,234|8.5|Variable|987|3.0",
        f"{ODD_NAME}|2|2,375|90.00|80.00",
    ):
        assert expected in text
    assert "The hardest day" not in text
    assert not re.search(r'<script|<link|src=|http|href="[^#]|url\([^#]', page)


def test_a_year_stays_small_and_shows_its_hardest_day(tmp_path):
    page, text = written(tmp_path, three_buses(365))
    assert "The day from 2026-12-31 00:00" in text
    assert "Throughput so far, MWh" in text
    assert len(page) < 400_000


def test_a_feeder_without_storage_has_no_sections_on_it(tmp_path):
    _, text = written(tmp_path, replace(three_buses(1), batteries=(), pv_sites=(), smoothing_table=()))
    assert "Price, CNY/kWh" in text
    assert not re.search("State of charge|Batteries|variable steps", text)
