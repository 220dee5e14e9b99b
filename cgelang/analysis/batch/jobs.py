"""Many runs of one model, packed with its compiled module and its data, so that workers need no shared disk."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cgelang.analysis.varying import Variation
from cgelang.codegen.module import Build, Compiled
from cgelang.ir import expressions as ir
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import walk
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.state.data_files import DataFile, DataFiles
from cgelang.runtime.state.inputs import SECOND_FILES, DataStore, Inputs
from cgelang.semantics.sources import Request, SourceFiles


class FileKey(NamedTuple):
    """A data file as a model names it. The same name may mean different files in different sources."""

    outermost_source: str
    source: str
    owner: str
    """The declaration that reads the file."""
    file: str

    @classmethod
    def of(cls, read: ir.Read, file: str) -> FileKey:
        """The key of a file that a `read` names."""
        assert read.span is not None
        return cls(read.span.outermost.source.name, read.span.source.name, read.owner, file)


class PackedFile(NamedTuple):
    """A data file: its name without a folder, and its bytes."""

    name: str
    content: bytes


@dataclass(frozen=True)
class PackedModel:
    """A model under one choice of variants, in a form that pickles."""

    request: Request
    module: Compiled
    overrides: dict[str, Any]
    steady: bool

    @classmethod
    def of(cls, calibrated: CalibratedModel) -> PackedModel:
        """Pack a calibrated model."""
        build = calibrated.layout.build
        return cls(
            request=build.request,
            module=build.module,
            overrides=calibrated.overrides,
            steady=calibrated.steady,
        )

    def calibrate(self, inputs: Inputs) -> CalibratedModel:
        """Unpack the model, without compiling it again."""
        module = self.module
        build = Build(self.request, SourceFiles(module.sources[: module.file_count]), module, module.run())
        return CalibratedModel(build, inputs, self.overrides, steady=self.steady)


@dataclass(frozen=True)
class Job:
    """All that a worker needs to solve any case. With `warm`, the cases are neighbours on a grid."""

    models: list[PackedModel]
    files: dict[FileKey, PackedFile]
    frames: dict[str, Any]
    """The pandas objects that take the place of files."""
    variations: list[Variation]
    names: list[str]
    """The results to bring back."""
    warm: bool

    @classmethod
    def of(
        cls, models: Sequence[CalibratedModel], variations: Sequence[Variation], names: Sequence[str], warm: bool
    ) -> Job:
        """Pack some models, which differ only in their variants, with their data."""
        substitutes = models[0].layout.inputs.substitutes
        return cls(
            models=[PackedModel.of(calibrated) for calibrated in models],
            files=_packed_files(models),
            frames={name: source for name, source in substitutes.items() if not isinstance(source, str | Path)},
            variations=list(variations),
            names=list(names),
            warm=warm,
        )


def _packed_files(models: Sequence[CalibratedModel]) -> dict[FileKey, PackedFile]:
    """The data files that exist. One that is missing is an error only for a run that reads it.

    One that has changed since the model was loaded is refused.
    """
    store = models[0].layout.inputs.store
    files: dict[FileKey, DataFile] = {}
    for calibrated in models:
        files.update(_data_files(calibrated.model, store))
    by_path: dict[Path, PackedFile] = {}
    for file in files.values():
        if file.full not in by_path and os.path.isfile(file.full):
            by_path[file.full] = PackedFile(file.full.name, store.files.open(file).read_bytes())
    return {key: by_path[file.full] for key, file in files.items() if file.full in by_path}


def _data_files(model: FlatModel, store: DataStore) -> Iterator[tuple[FileKey, DataFile]]:
    """Every file that a model may read, whether or not it has yet."""
    for read in walk(model):
        if not isinstance(read, ir.Read):
            continue
        source = store.source_of(read)
        if isinstance(source, DataFile):
            yield FileKey.of(read, read.file), source
        for option, name in read.options:
            if option in SECOND_FILES and isinstance(name, str):
                yield FileKey.of(read, name), store.files.locate(read, name)


class _UnpackedFiles(DataFiles):
    """The job's own copies of the data files, which it puts in `folder`."""

    def __init__(self, job: Job, folder: Path) -> None:
        super().__init__()
        self._packed = job.files
        self._folder = folder

    def locate(self, read: ir.Read, file: str) -> DataFile:
        """The copy of a file. It keeps its name, which tells its format and stands in messages."""
        packed = self._packed.get(FileKey.of(read, file))
        if packed is None:
            missing = self._folder / "missing" / Path(file).name
            return DataFile(missing, missing)
        path = self._folder / hashlib.sha256(packed.content).hexdigest()[:16] / packed.name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(packed.content)
        return DataFile(path, path)


def packed_inputs(job: Job, folder: Path) -> Inputs:
    """The data of a job, as a worker reads them. Its files are unpacked into `folder` as they are needed."""
    return Inputs(DataStore(job.frames, _UnpackedFiles(job, folder)))
