import threading

import pytest

from plcconfig.errors import InputError, Problem
from sunkeel.desktop.importing.dialog import ImportDialog
from sunkeel.series_file import SeriesFile
from tests.support import NOON_S, utility


@pytest.fixture
def opened(qtbot, until, tmp_path):
    def opened(text, use, purpose="pv"):
        (path := tmp_path / "portal.csv").write_text(text)
        dialog = ImportDialog(None, "Load", path, utility(), purpose, use)
        dialog.show()
        until(dialog.details.toPlainText)
        return dialog

    return opened


def test_a_refusal_is_mended_with_the_boxes(opened, until, click):
    used = []
    text = "Time;East;West\n2026-05-12 18:00;1000000;2000000\n2026-05-12 19:00;1000000;3000000\n"
    dialog = opened(text, lambda _, series: used.append(series))
    assert "“Column”" in dialog.details.toPlainText()
    assert not dialog.accept_button.isEnabled()
    for name, choice in {"column": "West", "unit": "W", "stamp": "end"}.items():
        dialog.form.boxes[name].setCurrentText(choice)
    dialog.form.boxes["timezone"].setText("UTC")
    until(dialog.accept_button.isEnabled)
    assert "5,000.0 kWh" in dialog.details.toPlainText()
    assert dialog.curve.getData()[1].tolist() == [2000, 2000, 3000, 3000]
    click(dialog.accept_button)
    assert (used[0].start_s, used[0].values.tolist()) == (NOON_S, [2000, 3000])


def test_an_open_gap_is_drawn_but_not_used_until_the_user_says_how(opened, until, click):
    def refuse(*_):
        raise InputError(Problem("portal.csv", "it has passed", "Load another."))

    dialog = opened("time,pv_kw\n" + "".join(f"2026-05-12 {hour:02}:00,900\n" for hour in (9, 10, 11, 14, 15)), refuse)
    assert "no values from 2026-05-12T12:00" in dialog.verdict.text()
    assert len(dialog.curve.getData()[0])
    assert not dialog.accept_button.isEnabled()
    dialog.form.boxes["gaps"].setCurrentText("interpolate")
    until(dialog.accept_button.isEnabled)
    click(dialog.accept_button)
    assert dialog.isVisible()
    assert "it has passed" in dialog.verdict.text()
    dialog.reject()


def test_the_file_is_not_read_on_the_gui_thread(opened, monkeypatch):
    threads, understand = [], SeriesFile.understand
    monkeypatch.setattr(
        SeriesFile, "understand", lambda *given: threads.append(threading.current_thread()) or understand(*given)
    )
    dialog = opened("time,price (EUR/MWh)\n2026-05-12 10:00,50\n2026-05-12 11:00,-10\n", print, "price")
    assert "Mean: 20 EUR/MWh" in dialog.details.toPlainText()
    assert threads
    assert threading.main_thread() not in threads
    dialog.reject()


@pytest.mark.parametrize(("purpose", "is_usable"), [("load", False), ("demand", True)])
def test_only_a_demand_may_be_of_any_size_beside_the_pv_rating(opened, purpose, is_usable):
    dialog = opened("time,demand_kw\n2026-05-12 10:00,2\n2026-05-12 13:00,1\n2026-05-12 16:00,1\n", print, purpose)
    assert dialog.accept_button.isEnabled() == is_usable
    dialog.reject()
