import gc
import os
import time
from pathlib import Path

import pytest
from hypothesis import settings

TESTS = Path(__file__).parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only what tests/quick.txt lists")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("--quick"):
        chosen = [TESTS / line for line in (TESTS / "quick.txt").read_text(encoding="utf-8").split()]
        if not any(collection_path.is_relative_to(path) or path.is_relative_to(collection_path) for path in chosen):
            return True
    return None


def pytest_collection_finish():
    """Searching all the imported libraries for garbage would take a quarter of the tests' time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def _own_user_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUNKEEL_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture
def host_in_nepal():
    if os.name == "nt":
        pytest.skip("Windows cannot change a process's time zone")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "Asia/Kathmandu")
        time.tzset()
        yield
    time.tzset()
