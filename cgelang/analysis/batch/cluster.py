"""Solves chunks of runs on a Dask cluster."""

import os
import pickle
import socket
import warnings
from concurrent.futures import CancelledError, as_completed
from contextlib import suppress
from importlib import import_module, metadata
from typing import Any
from urllib.parse import urlsplit

from cgelang.analysis.batch.cases import CaseResult, ChunksByNumber, EndedChunks
from cgelang.analysis.batch.worker import solve_chunk
from cgelang.errors import UsageError
from cgelang.version import __version__

_CONNECT_SECONDS = 3  # a scheduler that is there answers at once
_WORKER_SECONDS = 10  # workers that were started with the scheduler take a while to join it
_GIVE_ADDRESS = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"


def require_listener(address: str) -> None:
    """Refuse an address at which nothing listens. Dask would retry in silence, and then not say why."""
    host_and_port = _host_and_port(address)
    try:
        import_module("distributed")
    except ImportError:
        raise UsageError("E0732", "`--scheduler` needs Dask", help="pip install 'cgelang[dask]'") from None
    try:
        socket.create_connection(host_and_port, _CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as problem:
        cause = getattr(problem, "strerror", None) or problem
        raise UsageError("E0731", f"cannot reach the scheduler at {address}: {cause}", help=_GIVE_ADDRESS) from None


def _host_and_port(address: str) -> tuple[str, int]:
    url = address if "://" in address else f"tcp://{address}"
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise UsageError("E0731", f"`{address}` is not the address of a scheduler", help=_GIVE_ADDRESS)


def solve_on_cluster(address: str, fingerprint: str, packed_job: bytes, chunks: ChunksByNumber) -> EndedChunks:
    """Each chunk as it ends. The scheduler itself hands a dead worker's tasks to the others, the job among them."""
    from distributed import KilledWorker

    client = _client(address)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            job = client.submit(bytes, packed_job, key=f"cgelang-job-{fingerprint[:16]}-{os.getpid()}")
        executor = client.get_executor(pure=False)
        numbers = {}
        for number, chunk in chunks.items():
            # Pickled, as Dask would search a list for tasks of its own, and rebuild the cases in it.
            numbers[executor.submit(_solve_packed, fingerprint, job, pickle.dumps(chunk))] = number
        for future in as_completed(numbers):
            try:
                yield numbers[future], future.result()
            except KilledWorker:
                yield numbers[future], None
    except (CancelledError, OSError) as problem:
        headline = f"the scheduler at {address} was lost: {str(problem) or 'it cancelled the runs'}"
        raise UsageError("E0731", headline, help="the finished runs are kept: repeat the command to go on") from None
    finally:
        with suppress(OSError):
            client.close()


def _solve_packed(fingerprint: str, packed_job: bytes, packed_chunk: bytes) -> list[CaseResult]:
    return solve_chunk(fingerprint, packed_job, pickle.loads(packed_chunk))


def _client(address: str) -> Any:
    """A client of a scheduler whose workers can run this job."""
    distributed = import_module("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as problem:
        headline = f"what listens at {address} does not answer as a Dask scheduler"
        help = "give the scheduler's own port, not its dashboard's"
        raise UsageError("E0731", headline, notes=[str(problem)], help=help) from None
    try:
        _require_workers(client, address)
    except BaseException:
        client.close()
        raise
    return client


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        help = f"start some with `dask worker {address} --nthreads 1 --nworkers auto`"
        raise UsageError("E0732", f"the scheduler at {address} has no workers", help=help) from None
    for worker, version in client.run(metadata.version, "cgelang", on_error="return").items():
        if version == __version__:
            continue
        installed = f"cgelang {version}" if isinstance(version, str) else "no cgelang"
        help = f"install cgelang {__version__} for the scheduler and every worker"
        raise UsageError("E0732", f"the worker at {worker} has {installed}", help=help)
