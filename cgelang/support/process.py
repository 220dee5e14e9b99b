"""Settings for a process that exists only to run one command."""

import gc
import os
import sys
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20


def tune() -> None:
    # Imports make hundreds of thousands of objects and no garbage.
    gc.set_threshold(200_000, 20, 20)
    # Idle threads of the dense kernel would otherwise spin for a tenth of a second after each call.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")
    if sys.platform == "linux":
        import ctypes

        # By default each large temporary array goes back to the system, and its successor is paged in afresh.
        with suppress(OSError, AttributeError):
            set_option = ctypes.CDLL(None).mallopt
            set_option(_MMAP_THRESHOLD, 32 * _MEGABYTE)
            set_option(_TRIM_THRESHOLD, 256 * _MEGABYTE)
