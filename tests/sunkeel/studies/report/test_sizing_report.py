from dataclasses import replace

from sunkeel.studies.report import sizing_words as words
from sunkeel.studies.report.sizing import write_sizing_report
from sunkeel.studies.sizing.costs import Operation
from sunkeel.studies.sizing.result import Cheapest, CurvePoint, Option, Sensitivity, SizingResult, TypicalDay
from sunkeel.studies.sizing.sizes import Sizes
from sunkeel.studies.sizing.trials import Trial
from tests.support import preset


def option(sizes, investment, purchases, ramps):
    operation = Operation(purchase_cost=purchases, ramp_cost=ramps)
    return Option(sizes, investment, operation, operation, None, None)


HYBRID = Sizes(10, 20, 30, 0.5)
OPTIONS = {
    "none": option(Sizes(), 0, 8000, 2000),
    "battery": option(Sizes(10, 20), 1000, 7000, 1500),
    "supercap": option(Sizes(0, 0, 30, 1), 900, 8000, 500),
    "hybrid": option(HYBRID, 1500, 7000, 250),
}
CURVES = {"battery_kw": (CurvePoint(5, 1000, 8000, 9000), CurvePoint(10, 1500, 7250, 8750))}
RESULT = SizingResult(
    "optimal", "Foresight", True, "<i>$", 365, 60, OPTIONS, (TypicalDay("2026-05-12", 365, True),), CURVES,
    (Sensitivity("Battery price", 2, HYBRID, 9750, 0.025),), ("<script>a note",),
)  # fmt: skip


def page(tmp_path, result):
    write_sizing_report(tmp_path / "size.html", preset("site-1mw", site__name="<b>Farm"), result)
    return (tmp_path / "size.html").read_text(encoding="utf-8")


def test_the_changes_add_up_to_the_saving():
    changes = words.changes(RESULT)
    assert [changes[part][-1] for part in ("Investment", "Energy", "Ramp penalty", "Total")] == [
        1500,
        -1000,
        -1750,
        -1250,
    ]


def test_a_bound_is_labelled_and_users_text_stays_text(tmp_path):
    text = page(tmp_path, RESULT)
    assert "These costs are a bound" in text
    assert "Hybrid storage costs least. It saves at most 1,250 &lt;i&gt;$ a year, or 12.5%" in text
    assert "<td>Total</td><td>10,000</td><td>9,500</td><td>9,400</td><td>8,750</td>" in text
    assert "<td>0.500</td><td>9,750</td><td>2.50</td>" in text
    assert (text.count("<svg"), [tag for tag in ("<b>", "<i>", "<script>") if tag in text]) == (2, [])


def test_a_controllers_result_is_no_bound_and_tells_of_its_target(tmp_path):
    trials = dict.fromkeys(OPTIONS, Trial(Sizes(), False, 0.98765, 0, 100, 70, 70, 460, 12))
    cheapest = Cheapest(0.99, False, Sizes(), 0, 0.98765, "none", trials, "Nothing does it.", ())
    options = dict.fromkeys(OPTIONS, OPTIONS["none"])
    text = page(tmp_path, replace(RESULT, is_bound=False, options=options, curves={}, compliant=cheapest))
    assert "a bound" not in text
    for said in ("No storage pays for itself", "Nothing does it.", "<td>no</td>", "<td>98.765</td>"):
        assert said in text
