"""Where a model's data files are, and whether they are still what they were when it first read them."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

from cgelang.errors import ModelError, Source
from cgelang.ir import expressions as ir
from cgelang.support.limits import DATA_BYTES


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
    """The files of one loaded model."""

    def __init__(self) -> None:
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
        if not source.path:
            return self._in_arguments.setdefault((source, file), from_working_folder(file))
        return DataFile(Path(source.name).parent / file, Path(source.path).parent / file)

    def open(self, file: DataFile) -> Path:
        """The path at which to read a file. One that has changed is refused, so that two versions never mix."""
        digest = _digest(file.full)
        earlier = self.digests.get(file.full)
        if earlier is not None and digest != earlier:
            headline = f"{file.spelled} has changed since the model was loaded, and more of it is needed"
            raise ModelError("E0209", headline, help="load the model again, so that all its data are of one version")
        self.digests[file.full] = digest
        return file.path


def _digest(path: Path) -> str | None:
    """None for a file that the readers will refuse; they say why."""
    try:
        if not path.is_file() or path.stat().st_size > DATA_BYTES.value:
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None
