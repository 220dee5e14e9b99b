"""The data that a model reads. Each `read` is carried out once, whatever is calibrated from it afterwards."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cgelang.errors import ModelError, did_you_mean, listing
from cgelang.ir import expressions as ir
from cgelang.runtime.indexing.labels import Members, codes_of
from cgelang.runtime.state.data_files import DATA_FOLDER, DataFile, DataFiles, from_working_folder
from cgelang.runtime.state.given import GivenCells, nothing_given, read_given
from cgelang.support.arrays import Ints
from cgelang.support.timing import PROFILE

if TYPE_CHECKING:
    from cgelang.data import Sam


class _Content(StrEnum):
    """What a `read` is to give."""

    SAM = "SAM"
    SET = "set"
    TABLE = "table"


_FILE_OPTIONS = ("sheet", "range", "symbol", "decimal", "encoding", "separator")
"""The options that mean nothing for a pandas object."""
SECOND_FILES = ("aggregate", "supply")
"""The options that name another file."""
_PAIR_OPTIONS = {"rename": "{old: new}", "select": "{column: label}"}
_NUMBER_OPTIONS = ("tolerance", "absolute")
_NO_SUCH_PART = "E0204"
"""The error of a file that lacks the symbol, sheet or column that is asked for."""
_OPTIONS = {
    _Content.SAM: (*_FILE_OPTIONS, *_NUMBER_OPTIONS, "balance", "aggregate", "rename", "select", "supply"),
    _Content.SET: (*_FILE_OPTIONS, "column", "description", "label", "optional"),
    _Content.TABLE: (*_FILE_OPTIONS, "column", "row", "default", "aggregate", "label", "optional"),
}
_Reader = Callable[[Any, dict[str, Any]], tuple[Any, Sequence[str]]]
"""From a path or a pandas object, and options: what was read, and what had to be guessed."""


class DataRead(NamedTuple):
    """What one `read` gave, and the files that it opened.

    `notes` says what was guessed; each is paired with its form for a record, which names no folder.
    """

    value: Any
    files: list[DataFile]
    notes: dict[str, str]


class TableRead(NamedTuple):
    """A table that a model has read over these sets. With `text` it holds labels."""

    read: ir.Read
    sets: Sequence[Members]
    given: GivenCells
    text: bool


class _SetRead(NamedTuple):
    """The codes of a set's members, and their descriptions by label."""

    codes: Ints
    descriptions: dict[str, str]


class DataStore:
    """All that a loaded model has read. `substitutes` replace a `read`, by the name of its declaration or its file."""

    def __init__(self, substitutes: Mapping[str, Any] | None = None, files: DataFiles | None = None) -> None:
        folder = (substitutes or {}).get(DATA_FOLDER)
        self.files = files or DataFiles(from_working_folder(folder) if folder else None)
        self.substitutes: dict[str, Any] = {}
        """Paths, and copies of pandas objects, which their owner is then free to change."""
        self._substitute_files: dict[str, DataFile] = {}
        for name, source in (substitutes or {}).items():
            self.substitutes[name] = copy.deepcopy(source)
            if isinstance(source, str | os.PathLike):
                self._substitute_files[name] = from_working_folder(source)
        self._done: dict[Hashable, DataRead] = {}

    def source_of(self, read: ir.Read) -> Any:
        """The `DataFile` or the pandas object that a `read` takes its data from."""
        for name in (read.owner, read.file):
            if self.substitutes.get(name) is not None:
                return self._substitute_files.get(name, self.substitutes[name])
        return self.files.locate(read, read.file)

    def result(self, read: ir.Read, content: _Content, reader: _Reader, details: Hashable = None) -> DataRead:
        """The outcome of a `read`. `details` is whatever else, beside the statement, that depends on."""
        key = (read.span, read.file, read.owner, read.options, content, details)
        if key not in self._done:
            try:
                with PROFILE.phase("data"):
                    self._done[key] = self._carry_out(read, _checked_options(read, content), reader)
            except ModelError as error:
                raise error.at(read.span) from None
        return self._done[key]

    def _carry_out(self, read: ir.Read, options: dict[str, Any], reader: _Reader) -> DataRead:
        files = []
        source = self.source_of(read)
        if isinstance(source, DataFile):
            files.append(source)
            source = self.files.open(source)
        else:
            options = {name: value for name, value in options.items() if name not in _FILE_OPTIONS}
        for name in SECOND_FILES:
            if name in options:
                files.append(self.files.locate(read, options[name]))
                options[name] = self.files.open(files[-1])
        value, guesses = reader(source, options)
        return DataRead(value, files, {note: _without_folders(note, files) for note in guesses})


@contextmanager
def _if_there(options: dict[str, Any]) -> Iterator[None]:
    """Takes `optional` out of the options. With it, a part that the file lacks ends the block and is no error."""
    is_optional = options.pop("optional", "0") not in ("0", "no", "false")
    try:
        yield
    except ModelError as error:
        if not is_optional or error.code != _NO_SUCH_PART:
            raise


def _without_folders(note: str, files: list[DataFile]) -> str:
    for file in files:
        note = note.replace(str(file.path), file.path.name)
    return note


def _checked_options(read: ir.Read, content: _Content) -> dict[str, Any]:
    """The options of a `read`, as the readers take them."""
    options = dict(read.options)
    names = list(options)
    if read.default is not None:
        names.append("default")
    known = _OPTIONS[content]
    for name in names:
        if name not in known:
            help = did_you_mean(name, known, f"the options are {listing(known, 20)}")
            raise ModelError("E0203", f"`{name}` is not an option for reading a {content}", help=help)
    return {name: _option_value(name, value) for name, value in options.items()}


def _option_value(name: str, value: Any) -> Any:
    if name in _PAIR_OPTIONS:
        if not isinstance(value, tuple):
            raise ModelError("E0203", f"`{name}` cannot take this value", help=f"write `{name}={_PAIR_OPTIONS[name]}`")
        return dict(value)
    if isinstance(value, tuple):
        raise ModelError("E0203", f"`{name}` cannot take this value", help="give one number, or text in quotes")
    if isinstance(value, float) and name not in _NUMBER_OPTIONS:
        return f"{value:.15g}"  # such as a sheet or a column that is named by a year
    return value


class Inputs:
    """The part of a store that one calibration has used, so that its record names that and nothing else."""

    def __init__(self, store: DataStore | None = None) -> None:
        self.store = store or DataStore()
        self.written_labels: tuple[str, ...] = ()
        """The model's own labels that are not ASCII. They show which encoding a file of sets or accounts has."""
        self.sams: dict[str, Sam] = {}
        self.tables: dict[Hashable, TableRead] = {}
        """Each table, once for each statement and choice of sets."""
        self.sets: dict[Hashable, tuple[ir.Read, Ints]] = {}
        """Each `read` of a set, with the codes that it gave."""
        self.files: dict[Path, str | None] = {}
        """The SHA-256 of each file, by its full path."""
        self.notes: dict[str, str] = {}
        """What was guessed about the data, as in `DataRead`."""

    @property
    def substitutes(self) -> dict[str, Any]:
        """The paths and pandas objects that were given in the place of files."""
        return self.store.substitutes

    def _noted(self, found: DataRead) -> Any:
        for file in found.files:
            self.files[file.full] = self.store.files.digests[file.full]
        self.notes.update(found.notes)
        return found.value

    def sam(self, name: str, read: ir.Read) -> Sam:
        """The SAM that is declared under this name."""

        def reader(source: Any, options: dict[str, Any]) -> tuple[Sam, Sequence[str]]:
            from cgelang.data import read_sam

            sam = read_sam(source, expected=self.written_labels, **options)
            return sam, sam.guesses

        self.sams[name] = self._noted(self.store.result(read, _Content.SAM, reader))
        return self.sams[name]

    def labels(self, read: ir.Read) -> Ints:
        """The codes of a set's members."""
        codes = self._set(read).codes
        self.sets[read.span, read.owner] = (read, codes)
        return codes

    def label_texts(self, read: ir.Read) -> list[str]:
        """The members of a set."""
        return Members("", self._set(read).codes).texts

    def label_descriptions(self, read: ir.Read) -> dict[str, str]:
        """What the file of a set says of its members, by label."""
        return self._set(read).descriptions

    def _set(self, read: ir.Read) -> _SetRead:
        def reader(source: Any, options: dict[str, Any]) -> tuple[_SetRead, Sequence[str]]:
            from cgelang.data.tables.sets import read_set

            with _if_there(options):
                members, descriptions = read_set(source, expected=self.written_labels, **options)
                return _SetRead(codes_of(members.labels), descriptions), members.guesses
            return _SetRead(codes_of([]), {}), ()

        found: _SetRead = self._noted(self.store.result(read, _Content.SET, reader))
        return found

    def table(self, read: ir.Read, sets: Sequence[Members], text: bool = False) -> GivenCells:
        """The cells of a table over these sets. With `text` they hold labels."""

        def reader(source: Any, options: dict[str, Any]) -> tuple[GivenCells, Sequence[str]]:
            with _if_there(options):
                given = read_given(source, sets, text, options)
                return given, given.cells.guesses
            return nothing_given(read.file, sets), ()

        details = (text, *(members.codes.tobytes() for members in sets))
        given: GivenCells = self._noted(self.store.result(read, _Content.TABLE, reader, details))
        self.tables[read.span, read.owner, details] = TableRead(read, sets, given, text)
        return given
