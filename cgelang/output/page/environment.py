"""The Jinja2 environment of all pages. This module loads Jinja2, so it is imported only to write one."""

import re
from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

import jinja2

from cgelang.codegen.cache import cached_code
from cgelang.output.page.parts import TEMPLATES, without_controls

_PACKAGE = Path(__file__).parents[2]
_BACKQUOTED = re.compile(r"`([^`]*)`")


class _CachingLoader(jinja2.FileSystemLoader):
    """Keeps compiled templates in the cache, as compiling them takes longer than writing a small page."""

    def load(
        self, environment: jinja2.Environment, name: str, globals: MutableMapping[str, Any] | None = None
    ) -> jinja2.Template:
        source, file, is_up_to_date = self.get_source(environment, name)
        settings = Path(__file__).read_text(encoding="utf-8")
        description = repr((jinja2.__version__, settings, name, source))
        code = cached_code(description, lambda: environment.compile(source, name, file, raw=True))
        return environment.template_class.from_code(environment, code, globals or {}, is_up_to_date)


def _printable(value: Any) -> Any:
    """What a template writes for a value, before it is escaped. Markup, a subclass of `str`, passes as it is."""
    if type(value) is str and not value.isprintable():
        return without_controls(value)
    return value


def _length(value: float) -> str:
    """A tenth of a pixel is as fine as a chart need be."""
    return f"{value:.1f}".removesuffix(".0")


ENVIRONMENT = jinja2.Environment(
    loader=_CachingLoader([TEMPLATES, _PACKAGE]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=_printable,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
ENVIRONMENT.filters["px"] = _length
ENVIRONMENT.filters["split_at_backquotes"] = _BACKQUOTED.split
ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
