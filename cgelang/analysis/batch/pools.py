"""Where chunks of runs are solved: in this process, in others beside it, or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import socket
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from cgelang.analysis.batch.jobs import Case, Job
from cgelang.analysis.batch.worker import CaseResult, Worker, solve_chunk
from cgelang.errors import UsageError
from cgelang.support.process import prepare_worker
from cgelang.version import __version__

Chunks = Mapping[int, Sequence[Case]]
Finished = Iterator[tuple[int, list[CaseResult] | None]]
"""Each chunk as it ends; None for one that kills whichever worker takes it."""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ALONE_AFTER, _GIVEN_UP_AFTER = 2, 4  # deaths of workers while a chunk was under way
_IDLE_SECONDS = 20  # so that workers do not outlive a command that was killed
_CONNECT_SECONDS, _WORKER_SECONDS = 3, 10


@dataclass(frozen=True)
class Pool:
    """`resume` is the file for finished runs."""

    workers: int | None = None
    scheduler: str | None = None
    resume: Path | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise UsageError("E0730", f"there cannot be {self.workers} workers", help="ask for 1 or more")
        if self.scheduler is not None:
            if self.workers is not None:
                raise UsageError("E0730", "a cluster has its own workers", help="give `--workers` or `--scheduler`")
            _require_listener(self.scheduler)

    def solve(self, job: Job, key: str, chunks: Chunks, brief: bool) -> Finished:
        """A `brief` job would be over before other processes had started."""
        if self.scheduler is not None:
            return _on_cluster(self.scheduler, key, pickle.dumps(job), chunks)
        from loky import cpu_count

        count = min(self.workers or (1 if brief else cpu_count()), len(chunks))
        return _in_processes(count, key, pickle.dumps(job), chunks) if count > 1 else _here(job, chunks)


def _here(job: Job, chunks: Chunks) -> Finished:
    worker = Worker(job)
    for number, chunk in chunks.items():
        yield number, worker.solve(chunk)


def _in_processes(count: int, key: str, packed: bytes, chunks: Chunks) -> Finished:
    """When a worker dies its pool is lost: a new one takes what was unfinished, and tries suspects one at a time."""
    from loky import ProcessPoolExecutor

    waiting, deaths = deque(chunks), Counter[int]()
    while waiting:
        running: dict[Future[list[CaseResult]], int] = {}
        executor = ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, initializer=prepare_worker, env=_ONE_THREAD)
        try:
            while waiting or running:
                while waiting and len(running) < 2 * count:
                    if running and max(deaths[number] for number in (waiting[0], *running.values())) >= _ALONE_AFTER:
                        break
                    future = executor.submit(solve_chunk, key, packed, chunks[waiting[0]])
                    running[future] = waiting.popleft()
                done = wait(running, return_when=FIRST_COMPLETED).done
                for future in sorted(done, key=lambda each: each.exception() is not None):
                    findings = future.result()
                    yield running.pop(future), findings
        except BrokenExecutor:
            deaths.update(running.values())
            for number in sorted(running.values(), reverse=True):
                if deaths[number] < _GIVEN_UP_AFTER:
                    waiting.appendleft(number)
                else:
                    yield number, None
        finally:
            executor.shutdown(kill_workers=bool(running))


def _require_listener(address: str) -> None:
    """Dask would retry in silence, and then not say why."""
    help = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise UsageError("E0731", f"`{address}` is not the address of a scheduler", help=help)
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise UsageError("E0732", "`--scheduler` needs Dask", help="pip install 'cgelang[dask]'") from None
    try:
        socket.create_connection((host, port), _CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as problem:
        cause = getattr(problem, "strerror", None) or problem
        raise UsageError("E0731", f"cannot reach the scheduler at {address}: {cause}", help=help) from None


def _client(address: str) -> Any:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as problem:
        headline = f"what listens at {address} does not answer as a Dask scheduler"
        help = "give the scheduler's own port, not its dashboard's"
        raise UsageError("E0731", headline, notes=[str(problem)], help=help) from None
    try:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            help = f"start some with `dask worker {address} --nthreads 1 --nworkers auto`"
            raise UsageError("E0732", f"the scheduler at {address} has no workers", help=help) from None
        for worker, found in client.run(metadata.version, "cgelang", on_error="return").items():
            if found != __version__:
                has = f"cgelang {found}" if isinstance(found, str) else "no cgelang"
                help = f"install cgelang {__version__} for the scheduler and every worker"
                raise UsageError("E0732", f"the worker at {worker} has {has}", help=help)
    except BaseException:
        client.close()
        raise
    return client


def _on_cluster(address: str, key: str, packed: bytes, chunks: Chunks) -> Finished:
    """The scheduler itself hands a dead worker's tasks to the others, the copy of the job among them."""
    import warnings
    from concurrent.futures import CancelledError, as_completed

    from distributed import KilledWorker

    client = _client(address)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            job = client.submit(bytes, packed, key=f"cgelang-job-{key[:16]}-{os.getpid()}")
        executor = client.get_executor(pure=False)
        # Dask would search a list for tasks of its own, and rebuild the cases in it.
        futures = {executor.submit(_solve_packed, key, job, pickle.dumps(chunk)): k for k, chunk in chunks.items()}
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except KilledWorker:
                yield futures[future], None
    except (CancelledError, OSError) as problem:
        headline = f"the scheduler at {address} was lost: {str(problem) or 'it cancelled the runs'}"
        raise UsageError("E0731", headline, help="the finished runs are kept: repeat the command to go on") from None
    finally:
        with suppress(OSError):
            client.close()


def _solve_packed(key: str, packed: bytes, chunk: bytes) -> list[CaseResult]:
    return solve_chunk(key, packed, pickle.loads(chunk))
