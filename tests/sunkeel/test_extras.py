import sys

import pytest

from plcconfig.errors import OperationError
from sunkeel.studies.parallel import Workers


@pytest.mark.parametrize(("is_bundle", "words"), [(False, "Install the extra `cluster`"), (True, "This bundle")])
def test_a_missing_extra_is_explained_for_the_way_sunkeel_was_installed(is_bundle, words, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setattr(sys, "frozen", is_bundle, raising=False)
    with pytest.raises(OperationError, match=rf'--cluster: .*{words}.*pip install "\.\[cluster\]"'):
        Workers(cluster="127.0.0.1:1").__enter__()
