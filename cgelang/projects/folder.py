"""Writing the files of a project into its folder: all of them or none, and never over another."""

import os
import posixpath
from contextlib import suppress
from pathlib import Path

from cgelang.errors import UsageError, listing

ProjectFiles = dict[str, Path | str | bytes]
"""For each path within a project, the file to copy or what to write."""

_CLASHES_SHOWN = 4  # enough to show that the folder is in use


def free_name(wanted: str, files: ProjectFiles) -> str:
    """The wanted path, with a number added if it is taken. Some file systems do not tell upper from lower case."""
    taken = {name.casefold() for name in files}
    stem, suffix = posixpath.splitext(wanted)
    name = wanted
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem}_{number}{suffix}"
    return name


def write_project(folder: Path, files: ProjectFiles) -> list[str]:
    """Write all of the files or none, and give their paths. Data that already stands in its place is left as it is."""
    new = {name: content for name, content in files.items() if not _is_data_in_place(folder / name, content)}
    clashes = [name for name in new if os.path.lexists(folder / name)]
    if clashes:
        headline = f"{folder} already has {listing(clashes, _CLASHES_SHOWN)}"
        raise UsageError("E0940", headline, help="name a new or empty folder")
    made: list[Path] = []
    try:
        for name, content in new.items():
            _create(folder / name, content, made)
    except OSError as problem:
        _remove(made)
        headline = f"cannot write the project: {problem.filename or folder}: {problem.strerror}"
        raise UsageError("E0902", headline, help="name a new folder in a place where you may write") from None
    except BaseException:  # such as Ctrl-C
        _remove(made)
        raise
    return list(files)


def _is_data_in_place(target: Path, content: Path | str | bytes) -> bool:
    if not isinstance(content, Path) or target.name.endswith(".cge"):
        return False
    return content.resolve() == target.resolve()


def _create(target: Path, content: Path | str | bytes, made: list[Path]) -> None:
    """Write one new file. Each folder and file is added to `made` as soon as it exists."""
    for parent in reversed(target.parents):
        if not parent.is_dir():
            parent.mkdir()
            made.append(parent)
    with target.open("xb") as stream:
        made.append(target)
        if isinstance(content, str):
            stream.write(content.encode())
        elif isinstance(content, bytes):
            stream.write(content)
        else:
            stream.write(content.read_bytes())


def _remove(made: list[Path]) -> None:
    for path in reversed(made):
        with suppress(OSError):
            if path.is_dir():
                path.rmdir()
            else:
                path.unlink()
