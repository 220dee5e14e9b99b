"""Fills the Jinja2 templates of pages. Every string is escaped unless it is marked as markup.

A template is named by its file in `templates/`, or else by its path within the package, as `analysis/page.html.j2`.
"""

import base64
import hashlib
import re
from typing import Any, NamedTuple

from cgelang.output.page.parts import TEMPLATES
from cgelang.results.record import Record
from cgelang.version import __version__

PAGE_FORMAT = 1
"""The version that a page states for programs that read it."""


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
    from cgelang.output.page.environment import ENVIRONMENT

    return ENVIRONMENT.get_template(template).render(content)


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
    return (TEMPLATES / name).read_text(encoding="utf-8")
