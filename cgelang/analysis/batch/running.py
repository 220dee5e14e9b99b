"""Runs the cases of a job in fixed chunks, and skips those that were finished earlier."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

import numpy as np

from cgelang.analysis.batch.batches import Batch, lined_up
from cgelang.analysis.batch.cases import Case, CaseResult, Chunk, RunMessage
from cgelang.analysis.batch.jobs import Job
from cgelang.analysis.batch.journal import Journal
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.varying import Variation
from cgelang.errors import plural
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.support.limits import CELLS

# The length of a chunk is part of a job's fingerprint: to change these is to refuse the files of earlier releases.
_UNKNOWNS_PER_CHUNK = 20_000  # about a second of work, which is all that an interruption loses
_LONGEST_CHUNK = 10
_SHORTEST_WARM_CHUNK = 4  # so that most runs start from a neighbour
_FEWEST_CHUNKS = 16  # so that many workers have something to do

# A rough measure of the time of a job, against that of starting other processes.
_UNKNOWNS_PER_SECOND = 30_000
_SECONDS_PER_RUN = 0.008
_BRIEF_SECONDS = 2.0

_MOST_SECONDS_SPELLED = 120  # a longer wait is given in minutes
_KILLED = RunMessage("its worker died each time, perhaps for want of memory")


def run_cases(
    models: Sequence[CalibratedModel],
    variations: Sequence[Variation],
    cases: Sequence[Case],
    names: Sequence[str],
    pool: Pool,
    warm: bool = False,
) -> Batch:
    """Solve every case, and follow `names` in each. With `warm`, long chunks let neighbours share factors."""
    first = models[0]
    unknowns = _cell_count(first, first.base.unknowns())
    followed = _cell_count(first, (symbol.name for symbol in first.model.symbols if symbol.title in names))
    CELLS.enforce(followed * len(cases), "keeping these results for every run (`--only` follows fewer)")
    chunks = _chunks(cases, unknowns, warm)
    job = Job.of(models, variations, names, warm)
    journal = Journal(pool.resume, job, chunks)
    finished = dict(journal.finished)
    waiting = {number: chunk for number, chunk in enumerate(chunks) if number not in finished}
    tally = _RunTally(len(cases), finished.values(), first.engine.progress)

    if waiting:
        brief = tally.left * (_SECONDS_PER_RUN + unknowns / _UNKNOWNS_PER_SECOND) < _BRIEF_SECONDS
        with closing(pool.solve(job, journal.job_key, waiting, brief)) as ended:
            for number, results in ended:
                if results is None:
                    results = [CaseResult.failed(_KILLED)] * len(chunks[number])  # not kept, so it is tried again
                else:
                    journal.add(number, results)
                finished[number] = results
                tally.add(results)
    journal.close()

    in_order = []
    resumed = []
    for number, chunk in enumerate(chunks):
        in_order += finished[number]
        resumed += [number not in waiting] * len(chunk)
    return lined_up(in_order, names, np.array(resumed))


def _cell_count(calibrated: CalibratedModel, symbols: Iterable[str]) -> int:
    """How many values some symbols have in a run, over all its periods."""
    count = sum(calibrated.layout.cells_of(name).size for name in symbols)
    if calibrated.steady:
        return count
    return count * calibrated.layout.horizon


def _chunks(cases: Sequence[Case], unknowns: int, warm: bool) -> list[Chunk]:
    """The chunks depend on the job alone: never on the workers, whose number may differ when it resumes."""
    length = min(_LONGEST_CHUNK, _UNKNOWNS_PER_CHUNK // max(unknowns, 1), math.ceil(len(cases) / _FEWEST_CHUNKS))
    length = max(length, 1)
    if warm:
        length = max(length, _SHORTEST_WARM_CHUNK)
    return [list(cases[start : start + length]) for start in range(0, len(cases), length)]


class _RunTally:
    """Counts the runs as they end, and tells how the job is getting on."""

    def __init__(self, total: int, earlier: Iterable[list[CaseResult]], progress: Callable[[str], None]) -> None:
        self.total = total
        self.progress = progress
        self.done = 0
        self.failed = 0
        for results in earlier:
            self._count(results)
        self.resumed = self.done
        self.started = time.monotonic()
        progress(f"{self.done:,} of {plural(total, 'run')}")

    @property
    def left(self) -> int:
        return self.total - self.done

    def add(self, results: Sequence[CaseResult]) -> None:
        self._count(results)
        text = f"{self.done:,} of {self.total:,} runs"
        if self.failed:
            text += f", {self.failed:,} failed"
        seconds = (time.monotonic() - self.started) * self.left / (self.done - self.resumed)
        if seconds < _MOST_SECONDS_SPELLED:
            self.progress(f"{text}; {seconds:.0f} s left")
        else:
            self.progress(f"{text}; {seconds / 60:.0f} min left")

    def _count(self, results: Sequence[CaseResult]) -> None:
        self.done += len(results)
        self.failed += sum(result.failure is not None for result in results)
