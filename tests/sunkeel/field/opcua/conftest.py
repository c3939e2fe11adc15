import pytest

from tests.peers.plc import TAGS, Plc, variable


@pytest.fixture(scope="session")
def running_plc(tmp_path_factory):
    with Plc(tmp_path_factory.mktemp("plc")) as plc:
        yield plc


@pytest.fixture
def plc(running_plc):
    running_plc.tell(reset=True, add=list(map(variable, TAGS)))
    return running_plc
