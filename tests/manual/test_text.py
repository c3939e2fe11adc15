"""What the manual's running text names must exist."""

import re
import runpy
import sqlite3
from contextlib import closing
from urllib.parse import unquote

import pytest

import sunkeel
from sunkeel.historian.store import Store
from tests.manual import command_lines
from tests.manual.pages import PAGES, anchors, links, section, spans, table_rows
from tests.support import REPOSITORY, declared_calls, utility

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
    assert [
        page.name
        for page in PAGES[1:]
        if f"({page.relative_to(REPOSITORY).as_posix()})" not in section(README, "Manual")
    ] == []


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


@each_page
def test_keys_in_the_text_exist(page):
    """Tags, methods and files have dots too, so only the tables whose names they do not share are looked at."""
    reference = DOCS / "parameters.md"
    tables = set(re.findall(r"^## `([\w.]+)`", reference.read_text(encoding="utf-8"), re.MULTILINE))
    known = tables | {
        f"{table}.{row[0].strip('`')}" for table in tables for row in table_rows(section(reference, f"`{table}`"))
    }
    dotted = {name[0] for span in spans(page) if (name := re.fullmatch(r"[a-z_]+(\.[a-z_\d]+)+", span))}
    keys = {name for name in dotted if name.split(".")[0] in tables - {"pv", "historian"}}
    assert keys - known == set()


def test_the_historians_views_have_the_columns_that_its_page_lists(tmp_path):
    Store(path := tmp_path / "historian.sqlite", utility()).close()
    with closing(sqlite3.connect(path)) as historian:
        views = [name for (name,) in historian.execute("SELECT name FROM sqlite_schema WHERE type = 'view'")]
        real = {view: [column[1] for column in historian.execute(f"PRAGMA table_info({view})")] for view in views}
    rows = table_rows(section(DOCS / "historian.md", "Schema"))
    assert {view.strip("`"): re.findall(r"`(\w+)`", columns) for view, columns in rows} == real


def test_methods_have_the_roles_and_keys_that_their_page_lists():
    calls = {call.name: call for call in declared_calls()}
    rows = table_rows((DOCS / "opcua.md").read_text(encoding="utf-8").split("| Role | Keys |")[1].split("\n## ")[0])
    listed = {name: row[1:3] for row in rows for name in re.findall(r"`([\w.]+)`", row[0])}
    del listed["project.tune"]  # its role depends on the key
    assert listed
    for name, (role, keys) in listed.items():
        assert role.upper() == calls[name].role.name, name
        assert set(re.findall(r"`([a-z_]+)`", keys)) == set(calls[name].request.model_fields), name
