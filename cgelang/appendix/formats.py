"""Writes a model's appendix in the formats that are asked for. Users' text stays text in each."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from cgelang.appendix.latex import latex
from cgelang.appendix.markdown import markdown
from cgelang.appendix.page import page
from cgelang.appendix.writer import appendix_of
from cgelang.diagnose import explained
from cgelang.output.formats import require_writable
from cgelang.runtime.loaded import LoadedModel
from cgelang.support.files import atomic_path
from cgelang.support.numerics import numerics

WRITERS = {".tex": latex, ".md": markdown, ".html": page}
"""What writes an appendix, by the extension of its file."""


def document(loaded: LoadedModel, paths: Sequence[Path]) -> str:
    """Write each file in the format of its extension, all or none; and give the appendix as Markdown."""
    for path in paths:
        require_writable(path, tuple(WRITERS))
    with explained(), numerics():
        appendix = appendix_of(loaded.calibrated())
    distinct = {path.resolve(): path for path in paths}
    with ExitStack() as stack:
        for path in distinct.values():
            temporary = stack.enter_context(atomic_path(path))
            temporary.write_text(WRITERS[path.suffix.lower()](appendix), "utf-8")
    return markdown(appendix)
