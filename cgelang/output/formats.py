"""Writes results in the format that a file's extension names."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from cgelang.errors import UsageError, listing
from cgelang.results.series import Series, series_of
from cgelang.runtime.state.run import Run
from cgelang.support.files import atomic_path
from cgelang.support.timing import PROFILE

Writer = Callable[[Path, Sequence[tuple[Run, Sequence[Series]]]], None]
_WRITERS = {
    ".csv": ("files.csv_file", "write_csv"),
    ".xlsx": ("files.xlsx_file", "write_xlsx"),
    ".json": ("files.json_file", "write_json"),
    ".html": ("page.html_file", "write_html"),
    ".har": ("files.array_file", "write_har"),
    ".gdx": ("files.array_file", "write_gdx"),
}
FORMATS = tuple(_WRITERS)


def require_writable(path: Path, formats: Sequence[str] = FORMATS) -> None:
    """Refuse before the work, not after it."""
    if path.suffix.lower() not in formats:
        headline = f"cannot tell what to write to `{path}` from its extension"
        raise UsageError("E0902", headline, help=f"the formats are {listing(formats)}")
    if not os.path.isdir(path.parent) or os.path.isdir(path):
        cause = "it is a folder" if os.path.isdir(path) else f"there is no folder {path.parent}"
        raise UsageError("E0902", f"cannot write {path}: {cause}", help="name a file in a folder that exists")
    if path.suffix.lower() == ".gdx":
        from cgelang.data.formats.gdx import require_support

        require_support(str(path), UsageError)


def write_results(paths: Sequence[Path], runs: Sequence[Run], names: Sequence[str] | None = None) -> None:
    """All the files are replaced, or none. Without `names`, every parameter, variable and report is written."""
    inputs = {file.resolve() for run in runs for file in run.layout.inputs.files}
    for path in paths:
        require_writable(path)
        if path.resolve() in inputs:
            raise UsageError(
                "E0902", f"{path} holds data that the model reads", help="write the results under another name"
            )
    chosen = [(run, series_of(run, names)) for run in runs]
    with PROFILE.phase("output"), ExitStack() as stack:
        for path in {path.resolve(): path for path in paths}.values():
            module, function = _WRITERS[path.suffix.lower()]
            write: Writer = getattr(import_module(f"cgelang.output.{module}"), function)
            write(stack.enter_context(atomic_path(path)), chosen)
