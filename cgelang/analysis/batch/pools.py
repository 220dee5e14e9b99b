"""Where chunks of runs are solved: in this process, in others beside it, or on a Dask cluster."""

import pickle
import tempfile
from collections import Counter, deque
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from pathlib import Path

from cgelang.analysis.batch import cluster
from cgelang.analysis.batch.cases import CaseResult, ChunksByNumber, EndedChunks
from cgelang.analysis.batch.jobs import Job
from cgelang.analysis.batch.worker import Worker, solve_chunk
from cgelang.errors import UsageError
from cgelang.support.process import prepare_worker

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_IDLE_SECONDS = 20  # so that workers do not outlive a command that was killed
_CHUNKS_PER_WORKER = 2  # one under way and one queued, so that no worker waits
# A death falls on every chunk under way. A chunk that has seen several is run alone, to learn whether it is the cause.
_DEATHS_BEFORE_ALONE = 2
_DEATHS_BEFORE_GIVING_UP = 4


@dataclass(frozen=True)
class Pool:
    """Where to solve the runs of a job. `resume` is the file for those that have finished."""

    workers: int | None = None
    scheduler: str | None = None
    resume: Path | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise UsageError("E0730", f"there cannot be {self.workers} workers", help="ask for 1 or more")
        if self.scheduler is None:
            return
        if self.workers is not None:
            raise UsageError("E0730", "a cluster has its own workers", help="give `--workers` or `--scheduler`")
        cluster.require_listener(self.scheduler)

    def solve(self, job: Job, fingerprint: str, chunks: ChunksByNumber, brief: bool) -> EndedChunks:
        """Each chunk as it ends. A `brief` job would be over before other processes had started."""
        if self.scheduler is not None:
            return cluster.solve_on_cluster(self.scheduler, fingerprint, pickle.dumps(job), chunks)
        count = min(self._worker_count(brief), len(chunks))
        if count <= 1:
            return _solve_here(job, chunks)
        return _Processes(count, fingerprint, pickle.dumps(job), chunks).solve()

    def _worker_count(self, brief: bool) -> int:
        if self.workers is not None:
            return self.workers
        if brief:
            return 1
        from loky import cpu_count

        return int(cpu_count())


def _solve_here(job: Job, chunks: ChunksByNumber) -> EndedChunks:
    worker = Worker(job)
    for number, chunk in chunks.items():
        yield number, worker.solve(chunk)


class _Processes:
    """Workers beside this process. When one dies all are lost, and new ones take what was unfinished."""

    def __init__(self, count: int, fingerprint: str, packed_job: bytes, chunks: ChunksByNumber) -> None:
        self.count = count
        self.fingerprint = fingerprint
        self.packed_job = packed_job
        self.chunks = chunks
        self.waiting = deque(chunks)
        self.running: dict[Future[list[CaseResult]], int] = {}
        self.deaths = Counter[int]()

    def solve(self) -> EndedChunks:
        # A worker that is killed cannot remove its temporary files, so they lie in a folder of this process.
        with tempfile.TemporaryDirectory(prefix="cgelang-", ignore_cleanup_errors=True) as folder:
            yield from self._solve_with({**_ONE_THREAD, "TMPDIR": folder})

    def _solve_with(self, environment: dict[str, str]) -> EndedChunks:
        from loky import ProcessPoolExecutor

        while self.waiting:
            self.running = {}
            executor = ProcessPoolExecutor(
                self.count, timeout=_IDLE_SECONDS, initializer=prepare_worker, env=environment
            )
            try:
                yield from self._until_done(executor)
            except BrokenExecutor:
                yield from self._after_a_death()
            finally:
                executor.shutdown(kill_workers=bool(self.running))

    def _until_done(self, executor: Executor) -> EndedChunks:
        while self.waiting or self.running:
            while self._may_start_another():
                future = executor.submit(solve_chunk, self.fingerprint, self.packed_job, self.chunks[self.waiting[0]])
                self.running[future] = self.waiting.popleft()  # only now, as `submit` fails after a death
            ended = wait(self.running, return_when=FIRST_COMPLETED).done
            successes_first = sorted(ended, key=lambda future: future.exception() is not None)
            for future in successes_first:
                results = future.result()
                yield self.running.pop(future), results

    def _may_start_another(self) -> bool:
        if not self.waiting or len(self.running) >= _CHUNKS_PER_WORKER * self.count:
            return False
        if not self.running:
            return True
        together = (self.waiting[0], *self.running.values())
        return all(self.deaths[number] < _DEATHS_BEFORE_ALONE for number in together)

    def _after_a_death(self) -> EndedChunks:
        """Put the chunks that were under way back at the front, but for those that are given up."""
        self.deaths.update(self.running.values())
        for number in sorted(self.running.values(), reverse=True):
            if self.deaths[number] < _DEATHS_BEFORE_GIVING_UP:
                self.waiting.appendleft(number)
            else:
                yield number, None
