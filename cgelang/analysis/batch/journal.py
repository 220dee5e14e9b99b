"""Finished chunks on disk, so that an interrupted job resumes.

The first line of the file is JSON that names the format, the job's fingerprint, the version of cgelang and a hash of
the job's sources that ship with cgelang. Each further line is a chunk. A file in which either of the last two differs,
or one of format 1, is used only if runs of it come out the same when they are solved again. It is then rewritten as a
file of this version.
"""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from cgelang.analysis.batch.cases import CaseResult, Chunk
from cgelang.analysis.batch.fingerprints import fingerprint, format_1_fingerprint, shipped_hash
from cgelang.analysis.batch.jobs import Job
from cgelang.analysis.batch.journal_lines import decode_chunk, encode_chunk
from cgelang.analysis.batch.samples import covering, most_telling_first
from cgelang.analysis.batch.worker import Worker
from cgelang.errors import UsageError
from cgelang.support.cache import cache_folder
from cgelang.support.files import atomic_path
from cgelang.version import __version__

FORMAT = "cgelang runs"
FORMAT_VERSION = 2
_OLDEST_FORMAT_VERSION = 1

_LONGEST_HEADER = 1000  # so that some other large file is not read whole
_MOST_LEFT_IN_CACHE = 20  # of interrupted jobs; older ones are unlikely to be taken up again
_START_AGAIN = "name another file with `--resume`, or delete this one to start again"
# Two versions solve to the same tolerance but not to the same bits. A value that should be zero is rounding error,
# which is measured against the largest result.
_RELATIVE_GAP = 1e-6
_GAP_NEAR_ZERO = 1e-8

Finished = dict[int, list[CaseResult]]
"""The results of chunks, by their numbers."""


class Journal:
    """The file of a job's finished chunks. `finished` has those that it held at the start.

    Without a `path` it lives in the cache until the job is done, and no fault of it is fatal.
    """

    def __init__(self, path: Path | None, job: Job, chunks: Sequence[Chunk]) -> None:
        self.fingerprint = fingerprint(job, chunks)
        self.in_cache = path is None
        self.path = path or cache_folder() / f"{self.fingerprint[:32]}.runs"
        self.finished: Finished = {}
        self._job = job
        self._chunks = chunks
        self._header = {"format": FORMAT, "version": FORMAT_VERSION, "job": self.fingerprint, "cgelang": __version__}
        self._shipped = shipped_hash(job)
        if self._shipped is not None:
            self._header["shipped"] = self._shipped
        try:
            if self.in_cache:
                self._open_in_cache()
            else:
                self._open()
        except OSError as problem:
            self._failed(problem)

    @property
    def job_key(self) -> str:
        """What tells this job from any other that a worker may have seen."""
        return self.fingerprint + (self._shipped or "")

    def add(self, number: int, results: Sequence[CaseResult]) -> None:
        """Keep a chunk that has just finished."""
        try:
            self._append(encode_chunk(number, results))
        except OSError as problem:
            self._failed(problem)

    def close(self) -> None:
        """The job is done, so a file in the cache is no longer needed."""
        if self.in_cache:
            with suppress(OSError):
                self.path.unlink()

    def _failed(self, problem: OSError) -> None:
        if not self.in_cache:
            headline = f"cannot keep the runs in {self.path}: {problem.strerror or problem}"
            raise UsageError("E0733", headline, help="name a file in a folder that exists, and has room") from None

    def _append(self, line: bytes) -> None:
        with self.path.open("ab") as file:
            file.write(line)

    def _header_line(self) -> bytes:
        return json.dumps(self._header).encode() + b"\n"

    def _open_in_cache(self) -> None:
        folder = self.path.parent
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        oldest_first = sorted(folder.glob("*.runs"), key=os.path.getmtime)
        for old in oldest_first[:-_MOST_LEFT_IN_CACHE]:
            old.unlink()
        try:
            self._open()
        except UsageError:
            self._start()

    def _start(self) -> None:
        """Begin the file. Half a header would make it unusable, so none is left."""
        try:
            self.path.write_bytes(self._header_line())
        except BaseException:
            self.path.unlink(missing_ok=True)
            raise

    def _open(self) -> None:
        """Start a new file, or take up an earlier one."""
        if self.path.exists() and not self.path.is_file():
            raise OSError("it is not a regular file")
        if not self.path.exists() or self.path.stat().st_size == 0:
            self._start()
            return
        with self.path.open("rb") as file:
            header = _read_header(file)
            is_known = self._is_same_job(header)
            stored = _read_chunks(file)
        finished = {number: results for number, results in stored.items() if self._fits(number, results)}
        from_this_version = header == self._header
        if not from_this_version and not (len(finished) == len(stored) and self._reproduces(finished, is_known)):
            raise self._another_job()
        self._append(b"\n")  # an interruption may have left a line unfinished
        if not from_this_version:
            self._rewrite(finished)
        self.finished = finished

    def _is_same_job(self, header: Mapping[str, Any]) -> bool:
        """True if the header shows that the file is of this job, and False if only its runs can. Else it is refused."""
        if header.get("format") != FORMAT:
            raise UsageError("E0733", f"{self.path} is not a file of finished runs", help="name a new file")
        version = header.get("version")
        if version == FORMAT_VERSION:
            expected = self.fingerprint
        elif version == _OLDEST_FORMAT_VERSION:
            expected = format_1_fingerprint(self._job, self._chunks)
        else:
            headline = f"{self.path} has format version {version}, and this cgelang reads {FORMAT_VERSION}"
            raise UsageError("E0733", headline, help=_START_AGAIN)
        if header.get("job") == expected:
            return True
        # Format 1 hashed the shipped sources with the rest, so it cannot tell a change in them from another job.
        if version == _OLDEST_FORMAT_VERSION and self._shipped is not None:
            return False
        raise self._another_job()

    def _another_job(self) -> UsageError:
        notes = ["the model, its data, the options or the version of cgelang have changed since"]
        return UsageError("E0733", f"{self.path} holds the runs of another job", notes=notes, help=_START_AGAIN)

    def _fits(self, number: int, results: Sequence[CaseResult]) -> bool:
        return 0 <= number < len(self._chunks) and len(results) == len(self._chunks[number])

    def _reproduces(self, finished: Finished, is_known: bool) -> bool:
        """Whether stored runs come out the same now: one if the job `is_known`, and else enough to tell it by."""
        runs = most_telling_first(finished, self._chunks)
        if not runs:
            return True
        sample = runs[:1]
        if not is_known:
            sample = covering(runs, is_grid=self._job.warm)
        worker = Worker(self._job)
        for number in dict.fromkeys(run.chunk for run in sample):
            places = sorted({run.place for run in sample if run.chunk == number})
            if self._job.warm:  # a run starts from those before it in its chunk
                places = list(range(places[-1] + 1))
            again = worker.solve([self._chunks[number][place] for place in places])
            stored = [finished[number][place] for place in places]
            if not all(map(_agree, stored, again)):
                return False
        return True

    def _rewrite(self, finished: Finished) -> None:
        """Replace the file at one stroke by one of this version with the same runs."""
        with atomic_path(self.path) as scratch, scratch.open("wb") as file:
            file.write(self._header_line())
            file.writelines(encode_chunk(number, results) for number, results in finished.items())
            file.flush()
            os.fsync(file.fileno())  # the runs must be on the disk before the old file goes


def _read_header(file: BinaryIO) -> dict[str, Any]:
    try:
        return dict(json.loads(file.readline(_LONGEST_HEADER)))
    except (ValueError, TypeError, RecursionError):
        return {}


def _read_chunks(file: BinaryIO) -> Finished:
    """The chunks in the rest of a file. One whose line is damaged is passed over, and so is solved again."""
    return dict(filter(None, map(decode_chunk, file)))


def _agree(stored: CaseResult, again: CaseResult) -> bool:
    if stored.failure and again.failure:
        return stored.failure.code == again.failure.code
    if stored.failure or again.failure or stored.layouts != again.layouts:
        return False
    old = np.concatenate([stored.values, stored.reference])
    new = np.concatenate([again.values, again.reference])
    if old.shape != new.shape:
        return False
    largest = np.abs(new[np.isfinite(new)]).max(initial=1.0)
    return bool(np.allclose(old, new, rtol=_RELATIVE_GAP, atol=_GAP_NEAR_ZERO * largest, equal_nan=True))
