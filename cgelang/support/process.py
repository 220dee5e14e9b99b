"""Settings for a process that exists only to run one command."""

import atexit
import gc
import importlib.util
import os
import signal
import sys
from contextlib import suppress

_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3
_ARENA_MAX = -8
"""The numbers by which glibc's `mallopt` knows these options."""
_MEGABYTE = 2**20


def tune() -> None:
    """Make start-up and large arrays cheaper, in ways that a library must not impose on its host."""
    # Imports make hundreds of thousands of objects and no garbage.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)  # nor need they be searched for any on the way out
    # Idle threads of the dense kernel would otherwise spin for a tenth of a second after each call.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")
    _defer_numpy_extras()
    if sys.platform == "linux":
        import ctypes

        # By default each large temporary array goes back to the system, and its successor is paged in afresh.
        with suppress(OSError, AttributeError):
            set_option = ctypes.CDLL(None).mallopt
            set_option(_MMAP_THRESHOLD, 32 * _MEGABYTE)
            set_option(_TRIM_THRESHOLD, 256 * _MEGABYTE)
            set_option(_ARENA_MAX, 1)  # and what one thread frees would be of no use to another


def prepare_worker() -> None:
    """Ctrl-C is for the process that started this one to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune()


def _defer_numpy_extras() -> None:
    """SciPy touches every submodule of NumPy as it loads, which costs a fifth of a small solve. These wait for use."""
    import numpy

    for short in ("f2py", "ma", "polynomial", "testing"):
        name = f"numpy.{short}"
        if name in sys.modules:
            continue
        spec = importlib.util.find_spec(name)
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, short, module)
