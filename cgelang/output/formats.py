"""The list of output formats, and the writing of results in the one that a file's extension names.

This module loads nothing heavy, so that `--help` can list the formats at once.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from cgelang.errors import UsageError, listing
from cgelang.support.files import atomic_path, require_replaceable
from cgelang.support.timing import PROFILE

if TYPE_CHECKING:
    from cgelang.results.solution import Solution


class OutputFormat(NamedTuple):
    """A format of results. Its functions are named as `module:function`, and are imported only when it is used."""

    writer: str
    """Takes a path and a sequence of solutions."""
    requirement: str | None = None
    """Takes a path, and raises an error if something that the writer needs is not installed."""


_CHARTS = OutputFormat("cgelang.output.files.chart_file:write_charts", "cgelang.output.files.panels:require_matplotlib")
FORMATS = {
    ".csv": OutputFormat("cgelang.output.files.csv_file:write_csv"),
    ".xlsx": OutputFormat("cgelang.output.files.xlsx_file:write_xlsx"),
    ".json": OutputFormat("cgelang.output.files.json_file:write_json"),
    ".html": OutputFormat("cgelang.output.page.html_file:write_html"),
    ".md": OutputFormat("cgelang.output.files.documents:write_markdown"),
    ".tex": OutputFormat("cgelang.output.files.documents:write_latex"),
    ".svg": _CHARTS,
    ".png": _CHARTS,
    ".pdf": _CHARTS,
    ".har": OutputFormat("cgelang.output.files.array_file:write_har"),
    ".gdx": OutputFormat("cgelang.output.files.array_file:write_gdx", "cgelang.output.files.array_file:require_gdx"),
}
"""Every format of results, by its extension."""


def extension_of(path: Path) -> str:
    """The extension that chooses a file's format."""
    return path.suffix.lower()


def alternatives(extensions: Iterable[str]) -> str:
    """Some extensions as the help of a command lists them: `.csv, .json or .html`."""
    *others, last = extensions
    return f"{', '.join(others)} or {last}"


def require_writable(path: Path, formats: Collection[str] = tuple(FORMATS)) -> None:
    """Refuse a file that could not be written: before the work, not after it."""
    extension = extension_of(path)
    if extension not in formats:
        headline = f"cannot tell what to write to `{path}` from its extension"
        raise UsageError("E0902", headline, help=f"the formats are {listing(formats)}")
    help = "name a file in a folder that exists"
    if os.path.isdir(path):
        raise UsageError("E0902", f"cannot write {path}: it is a folder", help=help)
    if not os.path.isdir(path.parent):
        raise UsageError("E0902", f"cannot write {path}: there is no folder {path.parent}", help=help)
    known = FORMATS.get(extension)
    if known and known.requirement:
        resolve_name(known.requirement)(path)


def refuse_data_file(path: Path, data_paths: Iterable[Path], help: str) -> None:
    """Refuse to write over a file that the model reads."""
    if path.resolve() in {file.resolve() for file in data_paths}:
        raise UsageError("E0902", f"{path} holds data that the model reads", help=help)


def write_together(paths: Sequence[Path], write: Callable[[Path, str], object]) -> None:
    """Replace all the files, or none. For each distinct file, `write` gets a scratch path and the extension."""
    distinct = {path.resolve(): path for path in paths}
    with ExitStack() as stack:
        for path in distinct.values():
            scratch = stack.enter_context(atomic_path(path))
            write(scratch, extension_of(path))
        for path in distinct.values():
            require_replaceable(path)


def write_results(paths: Sequence[Path], solutions: Sequence[Solution]) -> None:
    """Write all that the solutions hold to each file, in the format of its extension."""
    if not paths:
        return
    for path in paths:
        require_writable(path)
        for solution in solutions:
            refuse_data_file(path, solution.data_paths, "write the results under another name")

    def write(scratch: Path, extension: str) -> None:
        writer = resolve_name(FORMATS[extension].writer)
        writer(scratch, solutions)

    with PROFILE.phase("output"):
        for solution in solutions:
            solution.collect()  # before any record is written, as a report may warn
        write_together(paths, write)
