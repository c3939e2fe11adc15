"""Every block of the manual is run, or says why it cannot be."""

import functools

import pytest

from tests.manual import command_lines, givens
from tests.manual.pages import PAGES, Block, blocks
from tests.manual.reader import Reader


@pytest.fixture(scope="module")
def recorded_plant(tmp_path_factory):
    return functools.cache(lambda: givens.record_a_plant(tmp_path_factory.mktemp("recorded") / "my-plant"))


@pytest.fixture
def reader(tmp_path, monkeypatch, recorded_plant):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUNKEEL_HOME", str(tmp_path / "home"))
    with Reader(recorded_plant) as reader:
        yield reader


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_page_can_be_followed(page, reader):
    for block in blocks(page):
        try:
            if block.is_exempt:
                for arguments in filter(None, map(command_lines.sunkeel_arguments, command_lines.lines_of(block))):
                    command_lines.check_complete(arguments)
            else:
                reader.follow(block)
        except Exception as error:
            error.add_note(f"in the block at {block.place}")
            raise


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("", "sunkeel check lab-6600w", "Name its language"),
        ("sh", "pip --version", "cannot be run here"),
        ("sh", "sunkeel check lab-6600w --strictly", "No such option"),
        ("sh", "sunkeel check lab-6600w  # fails", "is valid"),
        ("toml", "[control]\nmew = 0.9", "mew"),
    ],
)
def test_a_block_that_cannot_be_followed_fails(reader, language, text, complaint):
    with pytest.raises(AssertionError, match=complaint):
        reader.follow(Block("here", language, text))
