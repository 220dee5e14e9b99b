"""Many runs of one model, packed with its compiled module and its data, so that workers need no shared disk."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cgelang.analysis.varying import Variation
from cgelang.codegen.module import Build, Compiled
from cgelang.errors import Source
from cgelang.ir import expressions as ir
from cgelang.ir.walk import walk
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.state.data_files import DataFile, DataFiles
from cgelang.runtime.state.inputs import DataStore, Inputs
from cgelang.semantics.sources import Request, SourceFiles
from cgelang.version import __version__

FileKey = tuple[str, str]
"""The source that names a data file, and the name that it gives."""


class Case(NamedTuple):
    """One run: a scenario of the job's model number `model`, with a value for each knob, or None to leave it."""

    model: int
    scenario: str
    values: tuple[float | None, ...]


@dataclass(frozen=True)
class PackedModel:
    request: Request
    text: str
    sources: list[Source]
    file_count: int
    overrides: dict[str, Any]
    steady: bool

    @classmethod
    def of(cls, calibrated: CalibratedModel) -> PackedModel:
        build = calibrated.layout.build
        module = build.module
        return cls(
            build.request, module.text, module.sources, module.file_count, calibrated.overrides, calibrated.steady
        )

    def build(self) -> Build:
        module = Compiled.of(self.text, self.sources, self.file_count)
        return Build(self.request, SourceFiles(self.sources[: self.file_count]), module, module.run())


@dataclass(frozen=True)
class Job:
    """With `warm`, each run of a chunk starts from the one before."""

    models: list[PackedModel]
    files: dict[FileKey, tuple[str, bytes]]
    frames: dict[str, Any]
    knobs: list[Variation]
    names: list[str]
    warm: bool

    @classmethod
    def of(
        cls, economies: Sequence[CalibratedModel], knobs: Sequence[Variation], names: Sequence[str], warm: bool
    ) -> Job:
        substitutes = economies[0].layout.inputs.substitutes
        frames = {name: source for name, source in substitutes.items() if not isinstance(source, str | Path)}
        files = {key: file for calibrated in economies for key, file in _files(calibrated)}
        return cls(
            [PackedModel.of(calibrated) for calibrated in economies], files, frames, list(knobs), list(names), warm
        )

    def fingerprint(self, chunks: Sequence[Sequence[Case]]) -> str:
        """Differs if anything differs that a result could depend on."""
        digest = hashlib.sha256(repr((__version__, self.knobs, self.names, self.warm, chunks)).encode())
        for model in self.models:
            facts = model.request.variants, model.steady, [source.text for source in model.sources]
            digest.update(repr((facts, _spelled(model.overrides))).encode())
        digest.update(repr(_spelled(self.frames)).encode())
        for _, content in self.files.values():
            digest.update(hashlib.sha256(content).digest())
        return digest.hexdigest()


def _spelled(values: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(name, value.to_csv() if hasattr(value, "to_csv") else value) for name, value in sorted(values.items())]


def _key(read: ir.Read, file: str) -> FileKey:
    assert read.span is not None
    return f"{read.span.outermost.source.name} {read.span.source.name} {read.owner}", file


def _files(calibrated: CalibratedModel) -> Iterable[tuple[FileKey, tuple[str, bytes]]]:
    """The name and the content of each file that the model may read. One that has changed since is refused."""
    store = calibrated.layout.inputs.store
    contents: dict[Path, tuple[str, bytes]] = {}
    for read in walk(calibrated.model):
        if not isinstance(read, ir.Read):
            continue
        named = {read.file: store.source_of(read)}
        mapping = dict(read.options).get("aggregate")
        if isinstance(mapping, str):
            named[mapping] = store.files.locate(read, mapping)
        for name, file in named.items():
            if isinstance(file, DataFile) and os.path.isfile(file.full):
                if file.full not in contents:
                    contents[file.full] = (file.full.name, store.files.open(file).read_bytes())
                yield _key(read, name), contents[file.full]


class _PackedFiles(DataFiles):
    """The job's own copies of the data files, which it puts in `folder`."""

    def __init__(self, job: Job, folder: Path) -> None:
        super().__init__()
        self._contents = job.files
        self._folder = folder

    def locate(self, read: ir.Read, file: str) -> DataFile:
        name, content = self._contents.get(_key(read, file), (Path(file).name, None))
        path = self._folder / hashlib.sha256(content or b"").hexdigest()[:16] / name
        if content is not None and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        return DataFile(path, path)


def packed_inputs(job: Job, folder: Path) -> Inputs:
    """The data of a job, as a worker reads them."""
    return Inputs(DataStore(job.frames, _PackedFiles(job, folder)))
