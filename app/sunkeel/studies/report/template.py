"""Fills a template that extends base.html. The page loads nothing, so it can be mailed and archived."""

from collections.abc import Callable, Mapping
from importlib.metadata import version
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from plcconfig.files import replacing


def write_page(path: Path, template: Traversable, filters: Mapping[str, Callable[[Any], str]], **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": lambda value: f"{value:,.10g}", **filters}
    page = environment.from_string(template.read_text(encoding="utf-8")).render(values, version=version("sunkeel"))
    with replacing(path) as file:
        file.write(page.encode(errors="replace").decode())  # a file's name need not be Unicode
