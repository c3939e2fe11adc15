from math import nan
from zoneinfo import ZoneInfo

import numpy as np

from sunkeel.series.writer import write_table
from tests.support import NOON_S


def test_a_table_has_local_times_with_offsets_six_decimals_and_empty_cells_for_missing_values(tmp_path):
    columns = {"pv_kw": np.array([1 / 3, nan]), "pcc_p_kw": np.array([-1e-9, -2])}
    write_table(tmp_path / "out.csv", NOON_S + np.array([0, 0.5]), columns, ZoneInfo("Europe/Madrid"))
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "time,pv_kw,pcc_p_kw",
        "2026-05-12T19:00:00+02:00,0.333333,0.000000",
        "2026-05-12T19:00:00.500000+02:00,,-2.000000",
    ]


def test_a_title_stays_one_text_and_a_negative_number_a_number(tmp_path):
    write_table(tmp_path / "out.csv", np.array([0.0]), {"-a,=b": np.array([-2.0])}, ZoneInfo("UTC"))
    assert (tmp_path / "out.csv").read_text().splitlines() == ['time,"\'-a,=b"', "1970-01-01T00:00:00+00:00,-2.000000"]
