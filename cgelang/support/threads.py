"""Work on long arrays side by side. NumPy and SciPy let other threads run while they compute."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import cache
from typing import TypeVar

MOST_THREADS = 4
"""The work is bound by memory, which more threads than this would only queue for."""

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")


def in_threads(work: Callable[[_Part], _Result], parts: Sequence[_Part]) -> list[_Result]:
    """The result of some work on each part, in the order of the parts. The work must not call this again."""
    if len(parts) <= 1:
        return [work(part) for part in parts]
    # The context holds NumPy's settings for floating-point errors.
    futures = [_pool(os.getpid()).submit(copy_context().run, work, part) for part in parts]
    wait(futures)  # so that none is still at work when another's failure is raised
    return [future.result() for future in futures]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The threads of a process. One that was forked does not have those of its parent."""
    return ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS))
