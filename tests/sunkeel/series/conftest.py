import pytest

from sunkeel.series.options import ReadOptions
from sunkeel.series.reader import understand


@pytest.fixture
def understood(tmp_path):
    def understood(content, purpose="any", zone="UTC", rating_kw=None, **options):
        path = tmp_path / "export"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return understand(path, ReadOptions(**options), purpose, zone=zone, rating_kw=rating_kw)

    return understood
