"""One run of a job: what is asked of it, and what comes of it."""

from __future__ import annotations

from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis.cells import ResultLayout
from cgelang.support.arrays import Floats

_OFF_BENCHMARK = "E0401"


class Case(NamedTuple):
    """A scenario of the job's model number `model`, with a value for each variation, or None to leave it."""

    model: int
    scenario: str
    values: tuple[float | None, ...]


Chunk = Sequence[Case]
"""Cases that one worker solves in turn."""
ChunksByNumber = Mapping[int, Chunk]


class RunMessage(NamedTuple):
    """An error or a warning of one run, in a line."""

    headline: str
    code: str = ""

    def __str__(self) -> str:
        if not self.code:
            return self.headline
        return f"{self.headline} [{self.code}]"


class CaseResult(NamedTuple):
    """What came of one run: its results and their reference, or else why it failed."""

    layouts: list[ResultLayout]
    values: Floats
    reference: Floats
    warnings: list[RunMessage]
    failure: RunMessage | None = None

    @classmethod
    def failed(cls, cause: RunMessage) -> CaseResult:
        """The result of a run that has none."""
        return cls([], np.zeros(0), np.zeros(0), [], cause)


EndedChunks = Generator[tuple[int, list[CaseResult] | None], None, None]
"""The number and the results of each chunk as it ends; None for one that kills whichever worker takes it."""


def is_off_benchmark(failure: RunMessage | None) -> bool:
    """Whether a run failed because, with its parameters, the benchmark does not hold."""
    return failure is not None and failure.code == _OFF_BENCHMARK


def distinct_layouts(results: Sequence[CaseResult]) -> list[list[ResultLayout]]:
    """The different layouts of some results. Variants, and parameters that shape sets, give runs different cells."""
    found: list[list[ResultLayout]] = []
    for result in results:
        if result.layouts not in found:
            found.append(result.layouts)
    return found
