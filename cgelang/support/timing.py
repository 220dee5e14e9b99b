"""Where the time and the memory of a run go, by phase."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager


def peak_megabytes() -> float:
    """The most memory that this process has held so far; 0 where the system does not say."""
    if sys.platform == "win32":
        return 0.0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if sys.platform == "darwin":
        return peak / 2**20  # bytes there, and kilobytes elsewhere
    return peak / 2**10


class Profile:
    """Seconds and growth of peak memory by phase. A nested phase is not counted in the one around it."""

    def __init__(self) -> None:
        self.enabled = False
        self.seconds: dict[str, float] = defaultdict(float)
        self.megabytes: dict[str, float] = defaultdict(float)
        self.family_seconds: dict[str, float] = defaultdict(float)
        self._open = ["other"]
        self._mark = (0.0, 0.0)

    def start(self, started: float) -> None:
        """Switch on, and count everything since the clock read `started` as start-up."""
        self.enabled = True
        self._mark = (started, 0.0)
        self._charge("start-up")

    def stop(self) -> None:
        """Switch off."""
        self._charge(self._open[-1])
        self.enabled = False

    def _charge(self, name: str) -> None:
        """Count all since the last mark as this phase."""
        now = (time.perf_counter(), peak_megabytes())
        self.seconds[name] += now[0] - self._mark[0]
        self.megabytes[name] += now[1] - self._mark[1]
        self._mark = now

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count the block as this phase."""
        if not self.enabled:
            yield
            return
        self._charge(self._open[-1])
        self._open.append(name)
        try:
            yield
        finally:
            self._charge(self._open.pop())


PROFILE = Profile()
