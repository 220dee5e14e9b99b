"""Finished chunks on disk, so that an interrupted job resumes. A line of JSON each, after one that names the job."""

from __future__ import annotations

import base64
import json
import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from cgelang.analysis.batch.worker import CaseResult
from cgelang.analysis.cells import ResultLayout
from cgelang.codegen.cache import cache_folder
from cgelang.errors import UsageError

FORMAT, VERSION = "cgelang runs", 1
_MOST_LEFT_BEHIND = 20


class Journal:
    """Without a `path` it lives in the cache until the job is done, and no fault of it is fatal."""

    def __init__(self, path: Path | None, fingerprint: str) -> None:
        self.own = path is None
        self.path = cache_folder() / f"{fingerprint[:32]}.runs" if path is None else path
        self.finished: dict[int, list[CaseResult]] = {}
        self._header = {"format": FORMAT, "version": VERSION, "job": fingerprint}
        try:
            if self.own:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                for old in sorted(self.path.parent.glob("*.runs"), key=os.path.getmtime)[:-_MOST_LEFT_BEHIND]:
                    old.unlink()
            if self.path.exists() and (not self.path.is_file() or self.path.stat().st_size):
                self._read()
                self._append("")  # an interruption may have left a line unfinished
            else:
                self._append(json.dumps(self._header))
        except UsageError:
            if not self.own:
                raise
            self.discard()
        except OSError as problem:
            self._failed(problem)

    def _failed(self, problem: OSError) -> None:
        if not self.own:
            headline = f"cannot keep the runs in {self.path}: {problem.strerror or problem}"
            raise UsageError("E0733", headline, help="name a file in a folder that exists, and has room") from None

    def _read(self) -> None:
        if not self.path.is_file():
            raise OSError("it is not a regular file")
        with self.path.open("rb") as file:
            try:
                header = dict(json.loads(file.readline(1000)))
            except (ValueError, TypeError, RecursionError):
                header = {}
            help = "name another file with `--resume`, or delete this one to start again"
            if header.get("format") != FORMAT:
                raise UsageError("E0733", f"{self.path} is not a file of finished runs", help="name a new file")
            if header.get("version") != VERSION:
                headline = f"{self.path} has format version {header.get('version')}, and this cgelang reads {VERSION}"
                raise UsageError("E0733", headline, help=help)
            if header != self._header:
                notes = ["the model, its data, the options or the version of cgelang have changed since"]
                raise UsageError("E0733", f"{self.path} holds the runs of another job", notes=notes, help=help)
            for line in file:
                check, _, record = line.rstrip(b"\r\n").partition(b" ")
                if check == b"%08x" % zlib.crc32(record):  # a damaged line is run again
                    with suppress(ValueError, TypeError, KeyError, IndexError):
                        self._take(json.loads(record))

    def _take(self, record: dict) -> None:
        layouts = [[ResultLayout(*sheet) for sheet in sheets] for sheets in record["layouts"]]
        self.finished[int(record["chunk"])] = [
            CaseResult(layouts[layout], _decoded(values), _decoded(reference), warnings, failure)
            for layout, values, reference, warnings, failure in record["runs"]
        ]

    def _append(self, line: str) -> None:
        with self.path.open("ab") as file:
            file.write(line.encode() + b"\n")

    def add(self, number: int, findings: Sequence[CaseResult]) -> None:
        layouts: list[list[ResultLayout]] = []
        runs = []
        for sheets, values, reference, warnings, failure in findings:
            layouts += [sheets] * (sheets not in layouts)
            runs.append([layouts.index(sheets), _encoded(values), _encoded(reference), warnings, failure])
        record = json.dumps({"chunk": number, "layouts": layouts, "runs": runs})
        try:
            self._append(f"{zlib.crc32(record.encode()):08x} {record}")
        except OSError as problem:
            self._failed(problem)

    def discard(self) -> None:
        if self.own:
            with suppress(OSError):
                self.path.unlink()


def _encoded(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _decoded(text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), "<f8")
