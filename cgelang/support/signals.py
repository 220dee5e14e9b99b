"""Requests to end the process, which act as Ctrl-C does: scratch files are removed, and workers are stopped."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_REQUESTS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # the third is not on Windows, and the fourth only there


@contextmanager
def stopping_cleanly() -> Iterator[list[int]]:
    """Raise KeyboardInterrupt at a request to stop. Gives the list to which the signal of each request is added."""
    received: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        received.append(number)
        is_cleaning_up = isinstance(sys.exception(), KeyboardInterrupt | GeneratorExit) and len(received) > 1
        if number == signal.SIGINT or not is_cleaning_up:
            raise KeyboardInterrupt

    earlier = {number: signal.signal(number, stop) for number in _signals_to_handle()}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _signals_to_handle() -> list[int]:
    """Those that this system has, and that nobody has chosen to ignore, as `nohup` does, or to handle."""
    if threading.current_thread() is not threading.main_thread():  # only that one may handle signals
        return []
    numbers = [getattr(signal, name) for name in _REQUESTS if hasattr(signal, name)]
    return [number for number in numbers if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)]
