"""The same three hours, 1,200.5, 2,400 and 600.25 kW from 13 May 2026 at 11:00 UTC, in many spellings."""

import io
import json
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from arro3.core import Array, Table
from arro3.io import write_parquet
from openpyxl import Workbook

from sunkeel import InputError
from sunkeel.series.reader import columns_in

TIMES = [datetime(2026, 5, 13, hour, tzinfo=UTC) for hour in (11, 12, 13)]
KW = [1200.5, 2400, 600.25]
PAIRS = list(zip(TIMES, KW, strict=True))
HOUR = timedelta(hours=1)
ISO = [time.isoformat() for time in TIMES]


def text(header, row, footer=""):
    return "\n".join([header, *(row(time, kw) for time, kw in PAIRS), footer])


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def assert_same(reading):
    assert (reading.series.start_s, reading.series.step_s) == (TIMES[0].timestamp(), 3600)
    assert reading.series.values == pytest.approx(KW)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%d/%m/%Y %Hh%M", "%d-%b-%Y %H:%M:%S", "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ"),
        *('"%a, %d %B %Y %H:%M:%S GMT"', '"%b %d, %Y %I %p"', "%Y/%m/%d %H:%M:%S.000", "%d. Mai %Y %H:%M Uhr"),
        *("%Y-%m-%d %H:%M:%S +0000 UTC", '"%d.%m.%Y, %H:%M"', "%Y-%m-%d %H:%M - %H:59", "%Y%m%d:%H%M"),
    ],
)
def test_spellings_of_a_time(understood, spelling):
    assert_same(understood(text("Time,Power (kW)", lambda time, kw: f"{time:{spelling}},{kw}")))


FORMS = {
    "titles, a unit row and a total": text(
        "Anlage Süd;;\nExport vom;14.05.2026 08:00;\n\nDatum und Uhrzeit;PV Produktion;Spannung\n[dd.MM.yyyy];[Wh];[V]",
        lambda t, kw: f"{t:%d.%m.%Y %H:%M};{german(kw * 1000)};230,1",
        "Summe;4.200.750,00;",
    ).encode("cp1252"),
    "another code page": text("Время;Мощность солнечной станции, kW", lambda t, kw: f"{t};{kw}").encode("cp1251"),
    "date, from and to": text(
        "Datum;Von;Bis;Leistung [MW]", lambda t, kw: f"{t:%d.%m.%Y;%H:%M};{t + HOUR:%H:%M};{kw / 1000}"
    ),
    "a range of hours": text("Date,Hours,kW", lambda t, kw: f"{t:%F,%H:%M}-{t + HOUR:%H:%M},{kw}"),
    "parts": text("Year,Month,Day,Hour,Minute,kW", lambda t, kw: f"2026,5,13,{t.hour},0,{kw}"),
    "a zone among the titles": text(
        "Source,Time Zone,Elevation\nModel,-7,100\nYear,Month,Day,Hour,kW", lambda t, kw: f"2026,5,13,{t.hour - 7},{kw}"
    ),
    "a zone in the header": text("Time (UTC+05:30),kW", lambda t, kw: f"{t + 5.5 * HOUR:%F %H:%M},{kw}"),
    "ends": text("period_end,pv (kW)", lambda t, kw: f"{t + HOUR},{kw}"),
    "epoch": text("timestamp,power_w", lambda t, kw: f"{t.timestamp() * 1000:.0f},{kw * 1000}"),
    "serials": text("Date;kW", lambda t, kw: f"{46155 + t.hour / 24:.5f};{kw}".replace(".", ",")),
    "thousands": text("Date,kW", lambda t, kw: f'{t},"{kw:,}"'),
    "units beside the values": text(
        "Time,Inverter", lambda t, kw: f"{t},{kw / 1000} MW" if kw > 999 else f"{t},{kw} kW"
    ),
    "spaces": text("time   power (kW)", lambda t, kw: f"{t:%F %H:%M} {kw}"),
    "the date in the title": text("Report for 2026-05-13\nTime\tPac(kW)", lambda t, kw: f"{t:%H:%M}\t{kw}"),
    "newest first, with a repeat": "time,kW\n" + "".join(f"{t},{kw}\n" for t, kw in [*PAIRS[::-1], PAIRS[0]]),
    "two series, one below another": text(
        "entity_id,state,last_changed", lambda t, kw: f"sensor.pv_power_kw,{kw},{t}\nsensor.outside,21,{t}"
    ),
    "a unit column": text("Date,Value,Unit", lambda t, kw: f"{t},{kw},kW"),
    "a trace": text("time,pv_available_kw,pv_kw,pcc_p_kw", lambda t, kw: f"{t},{kw},1,2"),
    "beside a load": text("Tijd,Verbruik (kW),Opwek (kW)", lambda t, kw: f"{t},7,{kw}"),
    "AC beside DC": text("Time,DC power (kW),AC power (kW),Yield (kWh)", lambda t, kw: f"{t},7,{kw},9"),
    "records": json.dumps({"power": {"unit": "kW", "values": [{"date": str(t), "value": kw} for t, kw in PAIRS]}}),
    "parallel lists": json.dumps({"hourly_units": {"pv": "kW"}, "hourly": {"time": ISO, "pv": KW}}),
    "keyed by time": json.dumps(
        {"result": {"watts": {str(t): kw * 1000 for t, kw in PAIRS}, "watt_hours": dict.fromkeys(ISO, 1)}}
    ),
    "a record a line": "\n".join(json.dumps({"ts": t.timestamp(), "ac": {"kw": kw}}) for t, kw in PAIRS),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_file(understood, form):
    assert_same(understood(FORMS[form], "pv"))


def workbook(*sheets, far_cell=None):
    book = Workbook()
    book.active.append(["Read me"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in [["Plant report"], [], ["Time", "Power\n(kW)"], *([t.replace(tzinfo=None), kw] for t, kw in PAIRS)]:
            sheet.append(row)
    if far_cell:
        sheet[far_cell] = 1
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_workbook_is_read_from_its_one_sheet_of_data_or_the_one_named(understood):
    assert_same(understood(workbook("East")))
    assert_same(understood(workbook("East", "West"), sheet="west"))
    with pytest.raises(InputError, match=r"East, West.*--sheet"):
        understood(workbook("East", "West"))
    with pytest.raises(InputError, match="cells on a sheet"):
        understood(workbook("East", far_cell="XFD1000000"))


def test_parquet(understood):
    times = pd.DatetimeIndex(TIMES).tz_localize(None).as_unit("us").to_numpy()
    columns = {"pv_kw": Array.from_numpy(pd.Series(KW).to_numpy()), "time": Array.from_numpy(times)}
    write_parquet(Table.from_pydict(columns), saved := io.BytesIO())
    assert_same(understood(saved.getvalue()))


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        ("time,kW\n08/12/2020 10:00,1\n08/12/2020 11:00,2", "--date-order"),
        ("time;kW\n2026-05-13 10:00;987\n2026-05-13 11:00;1.234", "--decimal"),
        ("time,kWh\n2026-05-13 10:00,1\n2026-05-13 11:00,2\n2026-05-13 12:00,4", "--unit"),
        (text("time,Inverter 1 (kW),Inverter 2 (kW)", lambda t, kw: f"{t},1,2"), "--column"),
        (text("time,Production (kW),Consumption (kW)", lambda t, kw: f"{t},1,2"), "--column"),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(understood, content, flag):
    with pytest.raises(InputError, match=flag):
        understood(content)


def test_a_column_is_found_by_part_of_any_header_row(understood, tmp_path):
    content = text(",East roof,West roof\nTime,Power,Power\n,kW,kW", lambda t, kw: f"{t},1,{kw}")
    assert_same(understood(content, column="WEST"))
    assert columns_in(tmp_path / "export") == ["Power (column 2)", "Power (column 3)"]
