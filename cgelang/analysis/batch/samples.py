"""Which of the runs in a file are solved again, to learn whether the file belongs to a job."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis.batch.cases import Case, CaseResult, Chunk


class StoredRun(NamedTuple):
    """A finished run: the number of its chunk, its place in that, what was asked and what came of it."""

    chunk: int
    place: int
    case: Case
    result: CaseResult


def most_telling_first(finished: Mapping[int, Sequence[CaseResult]], chunks: Sequence[Chunk]) -> list[StoredRun]:
    """The finished runs. Those that move their results say the most, and those that failed the least."""
    runs = []
    for number, results in sorted(finished.items()):
        runs += [StoredRun(number, place, chunks[number][place], result) for place, result in enumerate(results)]
    return sorted(runs, key=lambda run: (run.result.failure is not None, _stands_still(run.result)))


def _stands_still(result: CaseResult) -> bool:
    if result.values.shape != result.reference.shape:
        return False
    return bool(np.allclose(result.values, result.reference, equal_nan=True))


def covering(runs: Sequence[StoredRun], is_grid: bool) -> list[StoredRun]:
    """The first runs that between them have every variant, scenario and variation, and in a grid every value.

    The last run is among them too, as jobs that differ in their length can start alike.
    """
    chosen = []
    covered: set[Hashable] = set()
    for run in runs:
        features = _features(run.case, is_grid)
        if not features <= covered:
            chosen.append(run)
            covered |= features
    return [*chosen, max(runs, key=lambda run: (run.chunk, run.place))]


def _features(case: Case, is_grid: bool) -> set[Hashable]:
    """What a run puts to the test. Outside a grid, all runs are of one variant and scenario."""
    if is_grid:
        return {("variants", case.model), ("scenario", case.scenario), *enumerate(case.values)}
    return {variation for variation, value in enumerate(case.values) if value is not None}
