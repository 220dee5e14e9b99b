"""Where a model's data files are, and whether they are still what they were when it first read them."""

import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from cgelang.errors import ModelError, Source
from cgelang.ir import expressions as ir
from cgelang.support.limits import DATA_BYTES

DATA_FOLDER = "data/"
"""The name under which a substitute stands for the whole folder of a model's data."""
_IN_DATA_FOLDER = re.compile(r"(?:\.{1,2}/)*data/(.+)")
_LARGE_FILE = 2_000_000


class DataFile(NamedTuple):
    """A file by the path that messages show, and by one that does not depend on the working folder."""

    spelled: Path
    full: Path

    @property
    def path(self) -> Path:
        """The path to open: the user's own, for as long as that leads to the same folder."""
        if self.spelled.resolve().parent == self.full.resolve().parent:
            return self.spelled
        return self.full


def from_working_folder(path: str | os.PathLike[str]) -> DataFile:
    """The file that a path means at this moment."""
    return DataFile(Path(path), Path(path).absolute())


class DataFiles:
    """The files of one loaded model. A `folder` takes the place of the folder `data` in all their paths."""

    def __init__(self, folder: DataFile | None = None) -> None:
        self.folder = folder
        self._stamps: dict[Path, tuple[int, int]] = {}
        self.digests: dict[Path, str | None] = {}
        """The SHA-256 of each file when it was first read, by its full path; None if it could not be read."""
        self._in_arguments: dict[tuple[Source, str], DataFile] = {}

    def locate(self, read: ir.Read, file: str) -> DataFile:
        """A file that a `read` names. Its path starts from the source that holds it, or that calls the library."""
        assert read.span is not None
        source = read.span.source
        if source.library:
            source = read.span.outermost.source
        file = file.replace("\\", "/")
        within = in_data_folder(file)
        if self.folder and within:
            return DataFile(self.folder.spelled / within, self.folder.full / within)
        if not source.path:
            return self._in_arguments.setdefault((source, file), from_working_folder(file))
        return DataFile(Path(source.name).parent / file, Path(source.path).parent / file)

    def open(self, file: DataFile) -> Path:
        """The path at which to read a file. One that has changed is refused, so that two versions never mix."""
        if self._is_large_and_untouched(file.full):
            return file.path
        digest = _digest(file.full)
        earlier = self.digests.get(file.full)
        if earlier is not None and digest != earlier:
            headline = f"{file.spelled} has changed since the model was loaded, and more of it is needed"
            raise ModelError("E0209", headline, help="load the model again, so that all its data are of one version")
        self.digests[file.full] = digest
        return file.path

    def _is_large_and_untouched(self, path: Path) -> bool:
        """A data base is opened for each of its arrays, and hashing it each time would take longer than reading it."""
        if not os.path.isfile(path) or (status := path.stat()).st_size < _LARGE_FILE:
            return False
        earlier = self._stamps.get(path)
        self._stamps[path] = (status.st_size, status.st_mtime_ns)
        return earlier == self._stamps[path]


def in_data_folder(file: str) -> str:
    """What follows `data/` in a written path that starts there, perhaps after some `../`; else nothing."""
    match = _IN_DATA_FOLDER.fullmatch(file.replace("\\", "/"))
    return match[1] if match else ""


def _digest(path: Path) -> str | None:
    """None for a file that the readers will refuse; they say why."""
    try:
        if not path.is_file() or path.stat().st_size > DATA_BYTES.value:
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None
