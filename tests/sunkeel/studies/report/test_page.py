import re
from html.parser import HTMLParser

import numpy as np

from sunkeel import Series, simulate
from sunkeel.studies.cases import Case
from sunkeel.studies.comparison import Run
from sunkeel.studies.report.page import write_report
from sunkeel.studies.report.plots import draw
from tests.support import NOON_S, utility


def test_the_page_stands_alone_stays_small_and_keeps_names_as_text(tmp_path):
    name = r"<script>R&D</script> $\frac$ {{ 1 }}"
    project = utility(control__strategy="none", site__name=name, scoring__window_s=20)
    case = Case(name, Series(NOON_S, 1.0, np.random.default_rng(1).uniform(0, 6000, 20_000)))
    outcome = simulate(project, case.pv)
    write_report(tmp_path / "page.html", project, [Run(case, "none", outcome.scores, draw(outcome.trace))])

    page, texts, parser = (tmp_path / "page.html").read_text(encoding="utf-8"), [], HTMLParser()
    parser.handle_data = texts.append
    parser.feed(page)
    assert {f"{name}: simulated grid compliance", f"{name} under none", "100 kW in 20 s", "13:00"} <= set(texts)
    assert "This is a simulation, not a measurement." in texts
    assert not re.search(r'<script|<link|src=|http|href="[^#]|url\([^#]', page)
    assert len(page) < 200_000
