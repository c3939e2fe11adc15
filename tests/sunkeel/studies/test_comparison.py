import pytest

from sunkeel import InputError
from sunkeel.studies.cases import Case
from sunkeel.studies.comparison import compare
from sunkeel.studies.parallel import Workers
from tests.support import series, utility


def test_a_workers_error_comes_back_and_names_its_run():
    cases = [Case("good", series((20, 1000))), Case("holed", series((20, float("nan"))))]
    with pytest.raises(InputError, match="holed under none: PV series: it has missing values"):
        compare([utility(control__strategy="none")], cases, workers=Workers(2))
