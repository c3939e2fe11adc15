"""What the manual's running text names must exist."""

import re
import runpy
from urllib.parse import unquote

import pytest

import sunkeel
from tests.manual import command_lines
from tests.manual.pages import PAGES, anchors, links, section, spans
from tests.support import REPOSITORY

README, DOCS = PAGES[0], REPOSITORY / "docs"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def test_the_generated_pages_are_current():
    pages = runpy.run_path(str(DOCS / "make_reference.py"))["pages"]()
    stale = [page.name for page, text in pages.items() if page.read_text(encoding="utf-8") != text]
    assert stale == [], "run python docs/make_reference.py"


@each_page
def test_links_lead_to_a_file_and_its_heading(page):
    def leads_somewhere(link):
        path, _, anchor = unquote(link).partition("#")
        target = (page.parent / path).resolve() if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not link.startswith("https://") and not leads_somewhere(link)] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in section(README, "Manual")] == []


def test_the_readmes_figures_are_those_of_the_pages_that_it_cites():
    claims = [line for line in section(README, "Results").split("\n- ") if "**" in line]
    assert claims
    for claim in claims:
        source = (REPOSITORY / re.search(r"\((docs/[\w-]+\.md)", claim)[1]).read_text(encoding="utf-8")
        figures = re.findall(r"\d[\d.,]*\d", " ".join(re.findall(r"\*\*(.*?)\*\*", claim)))
        assert [figure for figure in figures if not re.search(rf"(?<![\d.]){re.escape(figure)}(?!\d)", source)] == []


@each_page
def test_commands_in_the_text_exist(page):
    for arguments in filter(None, map(command_lines.sunkeel_arguments, spans(page))):
        command_lines.check_mention(arguments)


@pytest.mark.parametrize("page", [page for page in PAGES if page.name != "install.md"], ids=lambda page: page.name)
def test_lone_flags_exist(page):
    """The page on installing also names other programs' flags."""
    flags = {flag[0] for span in spans(page) if (flag := re.match(r"--[a-z-]*[a-z](?![a-z-])", span))}
    assert flags - command_lines.every_flag() == set()


@each_page
def test_source_files_in_the_text_exist(page):
    paths = [span for span in spans(page) if re.fullmatch(r"[\w/]+/\w+\.(py|js|csv)", span)]
    roots = (REPOSITORY, REPOSITORY / "app" / "sunkeel")
    assert [path for path in paths if not any((root / path).exists() for root in roots)] == []


def test_the_api_page_names_every_public_name():
    named = {re.match(r"\w*", span)[0] for span in spans(DOCS / "python.md")}
    assert set(sunkeel.__all__) - named == set()
