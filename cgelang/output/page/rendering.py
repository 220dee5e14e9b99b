"""Fills the Jinja2 templates of pages. Every string is escaped unless it is marked as markup.

A template is named by its file in `templates/`, or else by its path within the package, as `analysis/page.html.j2`.
"""

from __future__ import annotations

import base64
import hashlib
import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cgelang.results.record import Record
from cgelang.version import __version__

if TYPE_CHECKING:
    from jinja2 import Environment

PAGE_FORMAT = 1
"""The version that a page states for programs that read it."""
_TEMPLATES = Path(__file__).with_name("templates")
_PACKAGE = Path(__file__).parents[2]
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")
_BACKQUOTED = re.compile(r"`([^`]*)`")


class SectionLink(NamedTuple):
    """A section of a page, as the list at its top shows it."""

    anchor: str
    title: str


class PageOutline:
    """The sections of a page. The macro `section` adds each as it is written."""

    def __init__(self) -> None:
        self.links: list[SectionLink] = []

    def add(self, title: str) -> str:
        """Note a section, and give its anchor."""
        anchor = re.sub(r"\W+", "-", title.lower())
        self.links.append(SectionLink(anchor, title))
        return anchor


def render_template(template: str, **content: Any) -> str:
    """A piece of HTML."""
    return _environment().get_template(template).render(content)


def render_page(
    template: str, title: str, subtitle: str = "", record: Record | None = None, script: str = "", **content: Any
) -> str:
    """A whole document, from a template that extends `base.html.j2`.

    It loads nothing, and runs no script but the file `script` of `templates/`.
    """
    code = _asset(script) if script else ""
    return render_template(
        template,
        title=title,
        subtitle=subtitle,
        record=record,
        outline=PageOutline(),
        stylesheet=_asset("page.css"),
        script=code,
        script_sha256=base64.b64encode(hashlib.sha256(code.encode()).digest()).decode(),
        version=__version__,
        page_format=PAGE_FORMAT,
        **content,
    )


def _asset(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([_TEMPLATES, _PACKAGE]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["px"] = _length
    environment.filters["split_at_backquotes"] = _BACKQUOTED.split
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def without_controls(text: str) -> str:
    """A text with a space for each control character, as HTML has no way to write one."""
    return _UNPRINTABLE.sub(" ", text)


def _printable(value: Any) -> Any:
    """What a template writes for a value, before it is escaped. Markup passes as it is."""
    if isinstance(value, str) and not hasattr(value, "__html__"):
        return without_controls(value)
    return value


def _length(value: float) -> str:
    """A tenth of a pixel is as fine as a chart need be."""
    return f"{round(float(value), 1):g}"
