"""Fills in the templates of generated code. Jinja2 loads on the first use, which a warm start never reaches."""

from functools import cache
from pathlib import Path
from typing import Any

from cgelang.version import __version__


@cache
def _environment() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    return Environment(loader=loader, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)


def render(template: str, **values: Any) -> str:
    """The text of a template in `templates/`, with these values."""
    return str(_environment().get_template(template).render(version=__version__, **values))
